import { ancestry, type Dataset } from '../graph/dataset.js';
import { StorageLevel } from '../storage-level.js';
import { isCheckpointed } from './checkpoints.js';

/**
 * The datasets that the batches of one stream have sent to the scheduler. They are released when a batch ends, since the
 * garbage collector of a quiet driver may not run for hours. One that is used again after that is simply sent again.
 */
export class BatchDatasets {
  readonly #roots = new WeakSet<Dataset>();
  /** Each after its parents. With any dataset, it has all that were made from it. */
  readonly #held = new Set<Dataset>();
  #firstId = Infinity;

  /** Datasets with this id or a later one are made during the new batch. */
  begin(firstId: number): void {
    this.#firstId = firstId;
  }

  /** The dataset, and all that is made from it, belongs to the stream. */
  adopt(root: Dataset): void {
    this.#roots.add(root);
  }

  /** `sent` has parents first. What a batch makes of static data for its own use, such as a shuffle of it, counts too. */
  see(sent: Dataset[]): void {
    const own = new Set<Dataset>();
    const isOwn = (dataset: Dataset): boolean => own.has(dataset) || this.#held.has(dataset);
    const addDescendants = (): void => {
      for (const dataset of sent) if (this.#roots.has(dataset) || inputsOf(dataset).some(isOwn)) own.add(dataset);
    };
    addDescendants();
    for (const dataset of sent.toReversed())
      if (own.has(dataset)) for (const parent of dataset.parents) if (this.#isPassing(parent)) own.add(parent);
    addDescendants();
    for (const dataset of sent) if (own.has(dataset)) this.#held.add(dataset);
  }

  /** Gives up all but the ancestry of `needed`. A checkpoint cannot be made again, so it is left to the collector. */
  sweep(needed: Dataset[]): Dataset[] {
    const spared = new Set(ancestry(needed, (dataset) => this.#held.has(dataset)));
    const spent = [...this.#held].filter((dataset) => !spared.has(dataset));
    for (const dataset of spent) this.#held.delete(dataset);
    return spent.filter((dataset) => !isCheckpointed(dataset));
  }

  #isPassing({ id, level, checkpoint }: Dataset): boolean {
    return id >= this.#firstId && level === StorageLevel.NONE && !checkpoint;
  }
}

const inputsOf = (dataset: Dataset): Dataset[] => dataset.parents.concat(dataset.plan.step.uses);
