import { awaited, type Work } from './flow.js';

/** Lets a kernel sleep until one of its callbacks has something for it. */
export class TaskWakeup {
  #wake?: () => void;

  readonly ring = (): void => {
    this.#wake?.();
  };

  wait(): Work {
    return awaited(new Promise<void>((resolve) => (this.#wake = resolve)));
  }
}
