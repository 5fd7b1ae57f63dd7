/**
 * Combines values by key, in any amount of memory. Spilling changes nothing that can be seen: keys still come out in
 * the order they first appeared, and each key's values are still merged one by one, in order.
 *
 * When the table outgrows its claim it stops admitting keys, and rows with new keys go to files by hash. If the
 * combiners themselves go on growing, they follow. Each file is then aggregated alone, and the results are merged
 * by the position at which each key first appeared.
 */
import { Pairs, tableHash } from '#codec';
import type { Claim } from '../memory/budget.js';
import { type Columns, mergeRuns, RunWriter } from '../memory/runs.js';
import { pairBatches } from '../pipeline/flow.js';
import { sortedOrder } from '../sort/key-order.js';
import type { Task } from '../task/task.js';
import { CombinerTable, type Combining } from './combiner-table.js';

const BUCKETS = 32;
const GROWTH_BEFORE_EVICTION = 1.25;
/** Splitting cannot shrink one key's combiner, so it stops here. */
const MAX_DEPTH = 4;
const RESTORED = -1;

const byPosition = (a: number, b: number): number => a - b;

type Spills = Pick<Task, 'budget' | 'spillFile'>;

export class Aggregation {
  readonly #claim: Claim;
  readonly #seed = (Math.random() * 2 ** 32) | 0;
  /** Gone once evicted. */
  #table?: CombinerTable;
  /** Present once the table has stopped admitting keys. */
  #buckets?: RunWriter[];
  #evictAt = Infinity;
  #nextPosition = 0;
  /** Below the top level, where each of the table's keys first appeared. At the top, that is its number. */
  readonly #positions: number[] = [];

  /** `sides` is how many inputs the values come from. */
  constructor(
    private readonly combining: Combining,
    private readonly task: Spills,
    private readonly sides = 1,
    private readonly depth = 0,
  ) {
    this.#claim = task.budget.claim();
    this.#table = new CombinerTable(combining, (bytes) => this.#resized(bytes));
  }

  add(key: unknown, value: unknown, side: number): void {
    if (!this.#table?.add(key, value, side, !this.#buckets)) this.#spill(this.#nextPosition++, side, key, value);
  }

  *results(): Generator<Pairs> {
    if (this.#table) yield* pairBatches(this.#table.keys, this.#table.values);
    for (const [, keys, values] of mergeRuns(this.#bucketRuns(), byPosition)) yield new Pairs(keys, values);
  }

  #resized(bytes: number): void {
    const table = this.#table!;
    const fits = this.#claim(bytes);
    if (bytes > this.#evictAt) {
      table.keys.forEach((key, entry) =>
        this.#spill(this.#positions[entry] ?? entry, RESTORED, key, table.values[entry]),
      );
      this.#dropTable();
    } else if (!fits && !this.#buckets && table.keys.length > 1 && this.depth < MAX_DEPTH) {
      this.#buckets = Array.from({ length: BUCKETS }, () => new RunWriter(this.task.spillFile(), 3));
      this.#evictAt = bytes * GROWTH_BEFORE_EVICTION;
      this.#nextPosition = table.keys.length;
    }
  }

  #dropTable(): void {
    this.#table = undefined;
    this.#claim(0);
  }

  /** A spilled entry's first column packs its position with its side. */
  #spill(position: number, side: number, key: unknown, value: unknown): void {
    const bucket = this.#buckets![tableHash(key, this.#seed) & (BUCKETS - 1)];
    bucket.add(position * (this.sides + 1) + side + 1, key, value);
  }

  #replay([tags, keys, values]: Columns): void {
    for (let row = 0; row < tags.length; row++) {
      const position = Math.floor((tags[row] as number) / (this.sides + 1));
      const side = ((tags[row] as number) % (this.sides + 1)) - 1;
      const table = this.#table;
      const admit = !this.#buckets;
      const known = table?.keys.length ?? 0;
      if (admit) this.#positions[known] = position;
      const taken =
        side === RESTORED
          ? table?.restore(keys[row], values[row], admit)
          : table?.add(keys[row], values[row], side, admit);
      if (!taken) this.#spill(position, side, keys[row], values[row]);
    }
  }

  /** Runs of positions, keys and combiners, for all that is not in the table. The table is dropped to make room. */
  #bucketRuns(): Generator<Columns>[] {
    this.#dropTable();
    return (this.#buckets ?? []).map((bucket) => bucket.finish()).map((bucket) => this.#aggregateBucket(bucket));
  }

  #aggregateBucket(bucket: Iterable<Columns>): Generator<Columns> {
    const inner = new Aggregation(this.combining, this.task, this.sides, this.depth + 1);
    for (const columns of bucket) inner.#replay(columns);
    const runs = [inner.#tableRun(), ...inner.#bucketRuns()];
    if (runs.length === 1) return runs[0];
    const merged = new RunWriter(this.task.spillFile(), 3);
    for (const [positions, keys, values] of mergeRuns(runs, byPosition)) {
      for (let row = 0; row < keys.length; row++) merged.add(positions[row], keys[row], values[row]);
    }
    return merged.finish();
  }

  /** Evicted keys reach a bucket after keys that appeared later, so its table is not in order of position. */
  #tableRun(): Generator<Columns> {
    const run = new RunWriter(this.task.spillFile(), 3);
    const { keys, values } = this.#table ?? { keys: [], values: [] };
    const positions = this.#positions.slice(0, keys.length);
    for (const entry of sortedOrder(positions, true)) run.add(positions[entry], keys[entry], values[entry]);
    return run.finish();
  }
}
