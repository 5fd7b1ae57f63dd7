import { decodeValue, encodeValue } from '#codec';
import type { Tally } from '../task/accumulators.js';
import type { Task } from '../task/task.js';

/**
 * What computing a stored partition added to accumulators. An attempt may store a partition and then fail or lose;
 * the attempt that wins reads the stored rows, and must report those additions as its own.
 */
export class Provenance {
  readonly #from: number;

  /** Make it just before computing the partition, and encode it just after. */
  constructor(private readonly task: Task) {
    this.#from = task.tallies.length;
  }

  encode(): Uint8Array {
    const { tallies, spec } = this.task;
    return encodeValue([spec.job, tallies.slice(this.#from).filter(({ adds }) => adds > 0)]);
  }

  /** A later job that reads the partition computed nothing, and so adds nothing. */
  static replay(task: Task, encoded: Uint8Array): void {
    const [job, tallies] = decodeValue(encoded) as [number, Tally[]];
    if (job === task.spec.job) for (const tally of tallies) task.tallies.push(tally);
  }
}
