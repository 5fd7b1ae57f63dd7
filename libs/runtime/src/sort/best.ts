import { compareValues, preview } from '#codec';
import { MillraceError } from '#plan';
import { notAsync } from '../pipeline/flow.js';

export type Compare<T> = (a: T, b: T) => number;

function checked<T>(compare: Compare<T>): Compare<T> {
  return (a, b) => {
    const order: unknown = compare(a, b);
    if (typeof order === 'number') return order;
    throw new MillraceError(
      'MILLRACE_INVALID_ARGUMENT',
      `The compare function returned ${preview(notAsync(order))}. It must return a number, as for Array.prototype.sort.`,
    );
  };
}

/** Keeps the `count` least, or greatest, rows that it is shown. Of equal rows, the earlier come first. */
export class Best<T> {
  readonly #rows: T[] = [];
  readonly #compare: Compare<T>;
  #full = false;

  constructor(
    private readonly count: number,
    greatest: boolean,
    compare?: Compare<T>,
  ) {
    const ascending = compare ? checked(compare) : compareValues;
    this.#compare = greatest ? (a, b) => ascending(b, a) : ascending;
  }

  add(row: T): void {
    if (this.#full && !(this.#compare(row, this.#rows[this.count - 1]) < 0)) return;
    if (this.#rows.push(row) > 2 * this.count + 16) this.#trim();
  }

  result(): T[] {
    this.#trim();
    return this.#rows;
  }

  #trim(): void {
    // Sorting the rows themselves would put `undefined` last without asking.
    const kept = this.#rows.map((row) => [row]).sort((a, b) => this.#compare(a[0], b[0]));
    this.#rows.length = Math.min(kept.length, this.count);
    for (let at = 0; at < this.#rows.length; at++) this.#rows[at] = kept[at][0];
    this.#full = this.#rows.length === this.count;
  }
}
