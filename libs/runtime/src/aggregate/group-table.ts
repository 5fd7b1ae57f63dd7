import { estimateSize, type Pairs } from '#codec';
import type { Column } from '../memory/column.js';
import { SizeSampler } from '../memory/size-sampler.js';
import { KeyTable } from './key-table.js';
import type { Table } from './table.js';

/** The two arrays of a logged batch, besides their elements. */
const BATCH_BYTES = 256;

interface Logged {
  entries: Int32Array;
  values: unknown[];
}

/**
 * The values of each key, from one or more inputs. Growing an array for each key would miss the cache thrice a row
 * and keep them all alive, so rows are only logged, and at the end a counting sort lines each group up.
 */
export class GroupTable implements Table {
  readonly #table = new KeyTable();
  readonly #logs: Logged[][];
  readonly #size = new SizeSampler();
  #keyBytes = 0;

  /** With `sides`, a key's result is an array of that many groups. Otherwise there is one input, and it is the group. */
  constructor(private readonly sides?: number) {
    this.#logs = Array.from({ length: sides ?? 1 }, () => []);
  }

  get keys(): Column {
    return this.#table.keys;
  }

  get bytes(): number {
    return this.#size.bytes + this.#keyBytes + this.#table.overheadBytes + 4 * this.#logs.length * this.keys.length;
  }

  add({ keys, values }: Pairs, side: number, admit: boolean): Int32Array {
    const known = this.keys.length;
    const entries = this.#table.numberAll(keys, admit);
    const logged = admit
      ? { entries, values }
      : { entries: entries.filter((entry) => entry >= 0), values: values.filter((_, row) => entries[row] >= 0) };
    if (logged.values.length === 0) return entries;
    this.#logs[side].push(logged);
    this.#size.addAll(logged.values);
    this.#size.bytes += BATCH_BYTES + 4 * logged.values.length;
    if (this.keys.length > known) this.#keyBytes += (this.keys.length - known) * estimateSize(this.keys.at(known));
    return entries;
  }

  unload(visit: (entry: number, side: number, value: unknown) => void): void {
    for (const [side, log] of this.#logs.entries()) {
      for (const { entries, values } of log) entries.forEach((entry, row) => visit(entry, side, values[row]));
    }
  }

  finish(): (entry: number) => unknown {
    this.#table.finish();
    const groups = this.#logs.map((log) => lineUp(log.splice(0), this.keys.length));
    const [first, second] = groups;
    if (this.sides === undefined) return (entry) => groupOf(first, entry);
    if (this.sides === 2) return (entry) => [groupOf(first, entry), groupOf(second, entry)];
    return (entry) => groups.map((side) => groupOf(side, entry));
  }
}

/** Key n's values run from `bounds[n]` to `bounds[n + 1]`. */
interface Groups {
  bounds: Int32Array;
  values: unknown[];
}

function lineUp(log: Logged[], keyCount: number): Groups {
  const bounds = new Int32Array(keyCount + 2);
  for (const { entries } of log) for (let row = 0; row < entries.length; row++) bounds[entries[row] + 2]++;
  for (let entry = 2; entry < bounds.length; entry++) bounds[entry] += bounds[entry - 1];
  const lined = new Array<unknown>(bounds[keyCount + 1]);
  for (const { entries, values } of log) {
    for (let row = 0; row < entries.length; row++) lined[bounds[entries[row] + 1]++] = values[row];
  }
  return { bounds, values: lined };
}

function groupOf({ bounds, values }: Groups, entry: number): unknown[] {
  const start = bounds[entry];
  const end = bounds[entry + 1];
  return end - start === 1 ? [values[start]] : values.slice(start, end);
}
