import { estimateSize } from '#codec';
import { KeyTable } from './key-table.js';

/** How values fold into one combiner for each key. `side` tells which input a value came from. */
export interface Combining<V = never, C = unknown> {
  create(value: V, side: number): C;
  merge(combiner: C, value: V, side: number): C;
}

const SAMPLES = 32;
const MAX_ROWS_BETWEEN_MEASURES = 8192;
const BYTES_BETWEEN_MEASURES = 1024 * 1024;

/** One combiner for each key, in memory, in the order the keys first appeared. */
export class CombinerTable {
  readonly values: unknown[] = [];
  /** The estimated heap it takes, as of the last time that `add` measured it. */
  bytes = 0;
  readonly #table = new KeyTable();
  #rows = 0;
  #measureAt = 1;
  /** The entry that outweighs the rest, if one was seen. Even sampling would miss a single hot key. */
  #heaviest = 0;

  constructor(
    private readonly combining: Combining,
    private readonly onMeasured: (bytes: number) => void,
  ) {}

  get keys(): unknown[] {
    return this.#table.keys;
  }

  /** Returns false, having done nothing, for a new key that it may not `admit`. */
  add(key: unknown, value: unknown, side: number, admit: boolean): boolean {
    const entry = this.#table.numberOf(key, admit);
    if (entry < 0) return false;
    const { values, combining } = this;
    if (entry < values.length) values[entry] = combining.merge(values[entry], value as never, side);
    else values.push(combining.create(value as never, side));
    if (++this.#rows === this.#measureAt) this.#measure(entry);
    return true;
  }

  /** Puts back a key that is not in the table, with the combiner it had. */
  restore(key: unknown, combiner: unknown, admit: boolean): boolean {
    const entry = this.#table.numberOf(key, admit);
    if (entry < 0) return false;
    this.values.push(combiner);
    if (++this.#rows === this.#measureAt) this.#measure(entry);
    return true;
  }

  #measure(latest: number): void {
    const { keys, values } = this;
    const sizeOf = (entry: number): number => estimateSize(keys[entry]) + estimateSize(values[entry]);
    if (sizeOf(latest) > sizeOf(this.#heaviest)) this.#heaviest = latest;
    const samples = Math.min(SAMPLES, values.length);
    let sampled = 0;
    for (let sample = 0; sample < samples; sample++) {
      const entry = Math.floor(((sample + 0.5) * values.length) / samples);
      if (entry !== this.#heaviest) sampled += sizeOf(entry);
    }
    this.bytes = (sampled / samples) * values.length + sizeOf(this.#heaviest) + this.#table.overheadBytes;
    const gap = Math.min(4 * this.#rows, MAX_ROWS_BETWEEN_MEASURES, (BYTES_BETWEEN_MEASURES * this.#rows) / this.bytes);
    this.#measureAt = this.#rows + Math.ceil(gap);
    this.onMeasured(this.bytes);
  }
}
