import type { Tally } from '#runtime';
import { type Accumulator, applyTally } from '../shared/accumulator.js';

/**
 * What one action's tasks added to accumulators. A partition of a node counts once, however many stages or jobs of
 * the action computed it. One that stopped early, as under `take`, gives way to one that added more.
 */
export class Ledger {
  readonly #open = new Map<string, Tally>();
  readonly #applied = new Set<string>();

  add(tally: Tally): void {
    const key = `${tally.accumulator}/${tally.node}/${tally.partition}`;
    if (!this.#applied.has(key) && tally.adds > (this.#open.get(key)?.adds ?? 0)) this.#open.set(key, tally);
  }

  /** Applies them in partition order, so that the values do not depend on which task ended first. Gives what changed. */
  apply(): Set<Accumulator<unknown, never>> {
    const tallies = [...this.#open.values()].sort((a, b) => a.node - b.node || a.partition - b.partition);
    for (const key of this.#open.keys()) this.#applied.add(key);
    this.#open.clear();
    return new Set(tallies.flatMap((tally) => applyTally(tally) ?? []));
  }
}
