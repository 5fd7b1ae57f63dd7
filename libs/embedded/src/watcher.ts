import { channel } from 'node:diagnostics_channel';
import type { Instruction } from '#dag';
import { CANCEL_CHANNEL, type Sighting, SIGHTINGS_CHANNEL } from '#plan';

const HEARTBEAT_MS = 1000;

const sightings = channel(SIGHTINGS_CHANNEL);
const cancellations = channel(CANCEL_CHANNEL);

export interface Watched {
  heartbeat(): void;
  cancel(job: string): void;
}

/** Tells the dashboard of `--ui` what a back end does. */
export class Watcher {
  readonly #timer: NodeJS.Timeout;
  readonly #cancel: (job: unknown) => void;

  /** `undefined` if there is no dashboard. */
  static attach(watched: Watched): Watcher | undefined {
    return sightings.hasSubscribers ? new Watcher(watched) : undefined;
  }

  private constructor({ heartbeat, cancel }: Watched) {
    this.#timer = setInterval(heartbeat, HEARTBEAT_MS).unref();
    this.#cancel = (job) => cancel(job as string);
    cancellations.subscribe(this.#cancel);
  }

  tell(sighting: Sighting): void {
    sightings.publish(sighting);
  }

  see(instruction: Instruction): void {
    if (instruction.type === 'notify' && instruction.update.type === 'progress')
      this.tell({ type: 'progress', job: instruction.job, progress: instruction.update.progress });
    if (instruction.type !== 'record' || instruction.change.kind === 'job-output') return;
    const { change } = instruction;
    if (change.kind !== 'node') return this.tell({ type: 'change', change });
    const checkpoint = change.node.checkpoint && { folder: change.node.checkpoint.folder };
    this.tell({ type: 'change', change: { ...change, node: { ...change.node, args: [], checkpoint } } });
  }

  close(): void {
    clearInterval(this.#timer);
    cancellations.unsubscribe(this.#cancel);
  }
}
