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

/**
 * Keeps the `count` least, or greatest, rows that a list is offered. Of equal rows, the earlier come first. A list is a
 * plain array, so it can spill. It holds at most twice `count`, and once it has `count`, those first ones are in order.
 */
export class Shortlists<T> {
  readonly #compare: Compare<T>;

  constructor(
    private readonly count: number,
    greatest: boolean,
    compare?: Compare<T>,
  ) {
    const ascending = compare ? checked(compare) : compareValues;
    this.#compare = greatest ? (a, b) => ascending(b, a) : ascending;
  }

  offer(list: T[], row: T): T[] {
    const { count } = this;
    if (list.length >= count && !(count > 0 && this.#compare(row, list[count - 1]) < 0)) return list;
    if (count === 1) list[0] = row;
    else if (list.push(row) === count || list.length === 2 * count) this.trim(list);
    return list;
  }

  /** Leaves only the best, best first. */
  trim(list: T[]): T[] {
    if (list.includes(undefined as T)) {
      // Sorting the rows themselves would put `undefined` last without asking.
      const boxed = list.map((row) => [row]).sort((a, b) => this.#compare(a[0], b[0]));
      boxed.forEach(([row], at) => (list[at] = row));
    } else if (list.length > 1) list.sort(this.#compare);
    if (list.length > this.count) list.length = this.count;
    return list;
  }
}

/** One shortlist. */
export class Best<T> extends Shortlists<T> {
  readonly #rows: T[] = [];

  add(row: T): void {
    this.offer(this.#rows, row);
  }

  result(): T[] {
    return this.trim(this.#rows);
  }
}
