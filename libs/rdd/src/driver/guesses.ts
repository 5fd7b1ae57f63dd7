/**
 * A format may guess at its splits from samples, as for the types of a CSV file, and check the guess as it reads. Work
 * may rest on a guess only if it reads every row and can be done again. Before any other, the truth is found out.
 */
import { checksGuesses } from '#optimiser';
import { ancestry, type Dataset } from '../graph/dataset.js';
import type { Action } from './action.js';
import { WeakValues } from './weak-values.js';

export class Guesses {
  /** For each source whose splits are a guess, the shuffles that were written from it. */
  readonly #shuffles = new WeakMap<Dataset, Set<Dataset>>();
  readonly #open = new WeakValues<Dataset>();

  open(source: Dataset): void {
    this.#open.set(source.id, source);
    this.#shuffles.set(source, new Set());
  }

  /** The sources of `root` whose splits are a guess. */
  behind(root: Dataset): Dataset[] {
    return this.#open.values().length === 0 ? [] : ancestry([root]).filter(({ id }) => this.#open.get(id));
  }

  /** Runs `work`, which computes `root`: all of it, if `isComplete`. It runs again if a guess proves wrong. */
  async around<T>(action: Action, root: Dataset, isComplete: boolean, work: () => Promise<T>): Promise<T> {
    const sources = this.behind(root);
    const plans = sources.map(({ plan }) => plan);
    const stood = (): boolean => sources.every(({ plan }, at) => plan === plans[at]);
    const correctAll = async (): Promise<void> => {
      for (const source of sources) await this.#correct(action, source);
    };
    if (!isComplete || !checksGuesses(root)) return (await correctAll(), work());
    for (const source of sources) this.#noteShuffles(root, source);
    try {
      const result = await work();
      if (stood()) {
        for (const { id, source } of sources) if (!source!.skipsSplits) this.#open.delete(id);
        return result;
      }
    } catch (error) {
      action.throwIfCancelled();
      await correctAll();
      if (stood()) throw error;
    }
    return (await correctAll(), work());
  }

  #noteShuffles(root: Dataset, source: Dataset): void {
    const affected = new Set([source]);
    for (const dataset of ancestry([root])) {
      if (!dataset.parents.some((parent) => affected.has(parent))) continue;
      affected.add(dataset);
      if (dataset.isShuffle) this.#shuffles.get(source)!.add(dataset);
    }
  }

  async #correct(action: Action, source: Dataset): Promise<void> {
    if (!this.#open.get(source.id)) return;
    const plan = await source.source!.correctedPlan(action);
    if (!this.#open.get(source.id)) return;
    this.#open.delete(source.id);
    if (!plan) return;
    source.plan = plan;
    for (const dataset of [source, ...this.#shuffles.get(source)!]) source.session.shipper.noteChange(dataset);
  }
}
