/** Wakes one waiter. A ring while nobody waits is kept for the next wait, so none is missed. */
export class Wakeup {
  #rung = false;
  #wake: (() => void) | undefined;

  readonly ring = (): void => {
    this.#rung = true;
    this.#wake?.();
  };

  /** Resolves to whether it rang, rather than the time ran out or the signal aborted. */
  async wait(timeoutMs: number, signal?: AbortSignal): Promise<boolean> {
    if (!this.#rung && !signal?.aborted) {
      await new Promise<void>((resolve) => {
        const timer = setTimeout(() => wake(), timeoutMs);
        const wake = (): void => {
          clearTimeout(timer);
          signal?.removeEventListener('abort', wake);
          this.#wake = undefined;
          resolve();
        };
        signal?.addEventListener('abort', (this.#wake = wake));
      });
    }
    const rung = this.#rung;
    this.#rung = false;
    return rung;
  }
}
