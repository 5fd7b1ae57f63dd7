import { setTimeout as sleep } from 'node:timers/promises';
import { Mutex } from '#async';
import { MillraceError, type StreamRecord, type StreamSave, type StreamStore, streamTaken } from '#plan';

const ASK_AGAIN_MS = 100;
const HEARTBEAT_MS = 500;

export const isTaken = (error: unknown): boolean =>
  error instanceof MillraceError && error.code === 'MILLRACE_STREAM_TAKEN';

/** A query's lease on its name. It keeps the store's calls in order, and the lease alive. */
export class StreamLease {
  readonly #mutex = new Mutex();
  #heartbeat?: NodeJS.Timeout;
  #held = false;
  /** Whether the store has said, since the name was taken, that it has lost some of what was saved. */
  hasGoneBack = false;

  constructor(
    readonly name: string,
    private readonly store: StreamStore,
  ) {}

  get place(): string {
    return this.store.place;
  }

  /** Waits out the lease of a query that has died, and gives up as soon as that query shows that it has not. */
  async take(signal: AbortSignal): Promise<StreamRecord | undefined> {
    for (let firstHeard: string | undefined; ; await sleep(ASK_AGAIN_MS, undefined, { signal })) {
      const claim = await this.#mutex.take(() => this.store.claim());
      if (claim.granted) {
        [this.#held, this.hasGoneBack] = [true, false];
        return claim.record;
      }
      if (claim.heardAt !== (firstHeard ??= claim.heardAt)) throw streamTaken(this.name);
    }
  }

  /** Only the loss of the name is passed on. Any other trouble with the store will show at the next commit. */
  keepAlive(beat: () => StreamSave, onTaken: (error: unknown) => void): void {
    const renew = async (): Promise<void> => {
      await this.#mutex.take(() => this.#save(beat())).catch((error: unknown) => isTaken(error) && onTaken(error));
      if (this.#held) this.#heartbeat?.refresh();
    };
    this.#heartbeat = setTimeout(() => void renew(), HEARTBEAT_MS);
  }

  read(piece: string): Promise<Uint8Array | undefined> {
    return this.store.read(piece);
  }

  save(save: StreamSave): Promise<void> {
    return this.#mutex.take(() => this.#save(save));
  }

  /** Brings `hasGoneBack` up to date, if the store answers. */
  async probe(): Promise<void> {
    await this.save({}).catch(() => {});
  }

  /** Never rejects: a name that cannot be freed now is free when its lease ends. */
  async release(last: StreamSave): Promise<void> {
    clearTimeout(this.#heartbeat);
    if (!this.#held) return;
    this.#held = false;
    await this.save(last).catch(() => {});
  }

  async #save(save: StreamSave): Promise<void> {
    try {
      await this.store.save(save);
    } catch (error) {
      this.hasGoneBack ||= error instanceof MillraceError && error.code === 'MILLRACE_DATA_GONE';
      throw error;
    }
  }
}
