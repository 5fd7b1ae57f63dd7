import { unsafeUniformIntDistribution, xoroshiro128plus } from 'pure-rand';
import { Timers } from '../../timers.js';
import { Ledger } from '../ledger.js';
import type { Rows } from './rows.js';

/** Faults happen only before this time. Every job must end in the calm that follows. */
export const STORM_MS = 3_000;
/** One more, and a job may rightly give up on the store. */
const MAX_CHUNK_LOSSES = 3;

/** What the simulated processes share: a clock, a seeded generator, a network and the two durable stores. */
export class World {
  readonly ledger = new Ledger();
  /** Shuffle chunks, by offset. */
  readonly chunks: (Rows | undefined)[] = [];
  /** How often each noteworthy thing happened. */
  readonly tally = new Map<string, number>();
  /** Whether map tasks may give other rows each time they run. */
  readonly unrepeatable: boolean;
  now = 0;
  readonly #timers = new Timers();
  readonly #generator;
  readonly #faultRate: number;

  constructor(seed: number) {
    this.#generator = xoroshiro128plus(Math.imul(seed, 0x9e3779b1));
    this.#faultRate = this.pick([0, 0.03, 0.1, 0.3]);
    this.unrepeatable = this.chance(0.3);
  }

  int(min: number, max: number): number {
    return unsafeUniformIntDistribution(min, max, this.#generator);
  }

  chance(probability: number): boolean {
    return this.int(0, 999) < probability * 1_000;
  }

  pick<T>(items: readonly T[]): T {
    return items[this.int(0, items.length - 1)];
  }

  /** Whether a small fault strikes now. */
  mishap(): boolean {
    return this.now < STORM_MS && this.chance(this.#faultRate);
  }

  note(what: string): void {
    this.tally.set(what, (this.tally.get(what) ?? 0) + 1);
  }

  /** Loses the chunk at `offset`, or else a random share of them all. */
  loseChunks(offset?: number): void {
    if (this.tally.get('chunks lost') === MAX_CHUNK_LOSSES) return;
    const share = this.pick([0.2, 0.5, 1]);
    const lost = offset === undefined ? [...this.chunks.keys()].filter(() => this.chance(share)) : [offset];
    for (const at of lost) this.chunks[at] = undefined;
    this.note('chunks lost');
  }

  after(ms: number, action: () => void): void {
    this.#timers.set(this.now + ms, action);
  }

  /** Delivers a message once, or never, or twice, and perhaps long after later ones. */
  transmit(deliver: () => void): void {
    const copies = this.mishap() ? this.pick([0, 2]) : 1;
    for (let copy = 0; copy < copies; copy++) this.after(this.int(1, this.mishap() ? 1_500 : 10), deliver);
  }

  step(): void {
    this.now = this.#timers.next!;
    this.#timers.fireDue(this.now);
  }
}
