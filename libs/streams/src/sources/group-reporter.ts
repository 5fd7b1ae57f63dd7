import { type BrokerAddress, groupOffsets, type GroupOffsets } from '#kafka/connector';
import { messageOf } from '#plan';
import type { ReaderTools } from './source.js';

/** So that an idle stream's offsets do not expire, and a commit that failed is made up for. */
const REPEAT_MS = 60_000;

/** Copies a query's offsets to a consumer group, for tools that watch lag. Nothing is ever read back. */
export class GroupReporter {
  readonly #closing = new AbortController();
  readonly #repeat = setInterval(() => this.#latest && this.report(this.#latest), REPEAT_MS).unref();
  #offsets?: Promise<GroupOffsets>;
  #latest?: Map<string, number[]>;
  #sending?: Promise<void>;
  #isFailing = false;

  constructor(
    private readonly address: BrokerAddress,
    private readonly group: string,
    private readonly warn: ReaderTools['warn'],
  ) {}

  report(next: Map<string, number[]>): void {
    this.#latest = next;
    this.#sending ??= this.#sendLatest();
  }

  /** Gives the last commit two seconds to arrive. */
  async close(): Promise<void> {
    const timer = setTimeout(() => this.#closing.abort(), 2000);
    clearInterval(this.#repeat);
    await this.#sending;
    clearTimeout(timer);
    this.#closing.abort();
  }

  async #sendLatest(): Promise<void> {
    const { address, group } = this;
    for (let sent; sent !== this.#latest;) {
      try {
        const offsets = Object.fromEntries((sent = this.#latest!));
        await (await (this.#offsets ??= groupOffsets(address, group, this.#closing.signal))).commit(offsets);
        this.#isFailing = false;
      } catch (error) {
        if (!this.#isFailing)
          this.warn(`The stream goes on, but the group ${group} does not have its offsets. ${messageOf(error)}`);
        this.#isFailing = true;
      }
    }
    this.#sending = undefined;
  }
}
