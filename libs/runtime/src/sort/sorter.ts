import { compareTuples, compareValues, type Directions, Pairs } from '#codec';
import type { Claim } from '../memory/budget.js';
import { type Columns, mergeRuns, RunWriter } from '../memory/runs.js';
import { SizeSampler } from '../memory/size-sampler.js';
import { BATCH_ROWS } from '../pipeline/flow.js';
import type { Task } from '../task/task.js';
import { sortedOrder } from './key-order.js';

const BYTES_BETWEEN_CLAIMS = 64 * 1024;

/** A stable sort of pairs by key, which spills sorted runs past its claim on the budget and merges them. */
export class Sorter {
  #keys: unknown[] = [];
  #values: unknown[] = [];
  #claimAt = 0;
  readonly #size = new SizeSampler();
  readonly #runs: Iterator<Columns>[] = [];
  readonly #claim: Claim;

  constructor(
    private readonly ascending: boolean | Directions,
    private readonly task: Pick<Task, 'budget' | 'spillFile'>,
  ) {
    this.#claim = task.budget.claim();
  }

  add(key: unknown, value: unknown): void {
    this.#keys.push(key);
    this.#values.push(value);
    this.#size.add(key, value);
    if (this.#size.bytes < this.#claimAt) return;
    if (!this.#claim(this.#size.bytes)) this.#spill();
    this.#claimAt = this.#size.bytes + BYTES_BETWEEN_CLAIMS;
  }

  *results(): Generator<Pairs> {
    const compare = comparing(this.ascending);
    const held = this.#drain();
    for (const [keys, values] of this.#runs.length > 0 ? mergeRuns([...this.#runs, held], compare) : held) {
      yield new Pairs(keys, values);
    }
  }

  #spill(): void {
    const run = new RunWriter(this.task.spillFile(), 2);
    for (const [keys, values] of this.#drain()) keys.forEach((key, row) => run.add(key, values[row]));
    this.#runs.push(run.finish());
  }

  *#drain(): Generator<Columns> {
    const [keys, values] = [this.#keys, this.#values];
    [this.#keys, this.#values] = [[], []];
    const order = sortedOrder(keys, this.ascending);
    for (let start = 0; start < order.length; start += BATCH_ROWS) {
      const rows = order.subarray(start, start + BATCH_ROWS);
      yield [gather(keys, rows), gather(values, rows)];
    }
    this.#size.bytes = 0;
    this.#claim(0);
  }
}

function comparing(ascending: boolean | Directions): (a: unknown, b: unknown) => number {
  if (typeof ascending !== 'boolean') return (a, b) => compareTuples(a, b, ascending);
  return ascending ? compareValues : (a, b) => compareValues(b, a);
}

function gather(column: unknown[], rows: Uint32Array): unknown[] {
  const gathered = [];
  for (let at = 0; at < rows.length; at++) gathered.push(column[rows[at]]);
  return gathered;
}
