/**
 * Sorts keys by radix, a column of numbers or strings at a time: 32 bits of each key go into a typed array, and only
 * keys that tie on those bits are looked at again. A column of any other values is compared.
 */
import { compareValues, type Directions } from '#codec';
import { type KeyColumn, keyColumnsOf } from './key-columns.js';

const MIN_RADIX_ROWS = 64;
const RADIX_BITS = 11;
const RADIX = 1 << RADIX_BITS;

/** Keys `order[start..end)` tie on the columns before `column`, and on its first `depth` words or characters. */
type Span = [start: number, end: number, depth: number, column: number];

/** Fills `digits` for a span, and returns the depth after them, or undefined if the keys have no more. */
type Digitiser = (keys: never[], order: Uint32Array, digits: Uint32Array, span: Span) => number | undefined;

const double = new DataView(new ArrayBuffer(8));

const numberDigits: Digitiser = (keys: number[], order, digits, [start, end, depth]) => {
  if (depth === 2) return undefined;
  for (let at = start; at < end; at++) {
    const key = keys[order[at]];
    double.setFloat64(0, key + 0);
    const word = double.getUint32(4 * depth);
    if (key !== key) digits[at] = 0xffffffff;
    else digits[at] = key < 0 ? ~word : depth === 0 ? word | 0x80000000 : word;
  }
  return depth + 1;
};

const stringDigits: Digitiser = (keys: string[], order, digits, [start, end, depth]) => {
  const unit = (key: string, at: number): number => (at < key.length ? key.charCodeAt(at) : 0);
  let [allUnits, longest] = [0, 0];
  for (let at = start; at < end && allUnits < 256; at++) {
    const key = keys[order[at]];
    const [a, b, c, d] = [unit(key, depth), unit(key, depth + 1), unit(key, depth + 2), unit(key, depth + 3)];
    digits[at] = (a << 24) | (b << 16) | (c << 8) | d;
    allUnits |= a | b | c | d;
    if (key.length > longest) longest = key.length;
  }
  if (allUnits < 256) return longest > depth ? depth + 4 : undefined;
  for (let at = start; at < end; at++)
    digits[at] = (unit(keys[order[at]], depth) << 16) | unit(keys[order[at]], depth + 1);
  return depth + 2;
};

const DIGITISERS = { number: numberDigits, string: stringDigits };

/**
 * The positions of `keys` in sorted order. Equal keys keep their order, in either direction. With several directions,
 * each key must be an array of as many values.
 */
export function sortedOrder(keys: unknown[], ascending: boolean | Directions): Uint32Array {
  const order = new Uint32Array(keys.length);
  for (let at = 0; at < order.length; at++) order[at] = at;
  if (keys.length < 2) return order;
  const columns = keyColumnsOf(keys, ascending);
  const comparisons = comparisonsOf(columns);
  if (!columns[0].type || keys.length < MIN_RADIX_ROWS) {
    compareSort(order, 0, order.length, comparisons[0]);
    return order;
  }
  const sorter = new RadixSorter(order);
  const { digits } = sorter;
  const spans: Span[] = [[0, keys.length, 0, 0]];
  for (let span = spans.pop(); span; span = spans.pop()) {
    const [start, end, , column] = span;
    const [{ values, type, ascending: isAscending }, compare] = [columns[column], comparisons[column]];
    const depth = type && DIGITISERS[type](values as never[], order, digits, span);
    if (depth === undefined) {
      // Strings that differ only in trailing NULs tie on every digit.
      if (!type || (type === 'string' && !areAsLong(values as string[], order, span)))
        compareSort(order, start, end, compare);
      else if (column + 1 < columns.length) spans.push([start, end, 0, column + 1]);
      continue;
    }
    if (!isAscending) for (let at = start; at < end; at++) digits[at] = ~digits[at];
    sorter.sort(start, end);
    for (let from = start, to = start + 1; from < end; from = to++) {
      while (to < end && digits[to] === digits[from]) to++;
      if (to - from >= MIN_RADIX_ROWS) spans.push([from, to, depth, column]);
      else if (to - from > 1) compareSort(order, from, to, compare);
    }
  }
  return order;
}

type Comparison = (a: number, b: number) => number;

/** For each column, compares two positions by it and by those after it. */
function comparisonsOf(columns: KeyColumn[]): Comparison[] {
  const comparisons: Comparison[] = [];
  for (const { values, ascending } of columns.toReversed()) {
    const [sign, next] = [ascending ? 1 : -1, comparisons.at(0)];
    comparisons.unshift(
      next
        ? (a, b) => sign * compareValues(values[a], values[b]) || next(a, b)
        : (a, b) => sign * compareValues(values[a], values[b]),
    );
  }
  return comparisons;
}

function areAsLong(keys: string[], order: Uint32Array, [start, end]: Span): boolean {
  const { length } = keys[order[start]];
  for (let at = start + 1; at < end; at++) if (keys[order[at]].length !== length) return false;
  return true;
}

function compareSort(order: Uint32Array, start: number, end: number, compare: Comparison): void {
  if (end - start > 8) return order.set(Array.from(order.subarray(start, end)).sort(compare), start);
  for (let next = start + 1; next < end; next++) {
    const moved = order[next];
    let at = next;
    for (; at > start && compare(order[at - 1], moved) > 0; at--) order[at] = order[at - 1];
    order[at] = moved;
  }
}

/** A stable sort of `digits`, which moves `order` along with it. */
class RadixSorter {
  readonly digits: Uint32Array;
  readonly #spareDigits: Uint32Array;
  readonly #spareOrder: Uint32Array;
  readonly #counts = new Uint32Array(RADIX);

  constructor(private readonly order: Uint32Array) {
    this.digits = new Uint32Array(order.length);
    this.#spareDigits = new Uint32Array(order.length);
    this.#spareOrder = new Uint32Array(order.length);
  }

  sort(start: number, end: number): void {
    for (let shift = 0; shift < 32; shift += RADIX_BITS) this.#pass(start, end, shift);
  }

  #pass(start: number, end: number, shift: number): void {
    const { digits, order } = this;
    const [counts, spareDigits, spareOrder] = [this.#counts.fill(0), this.#spareDigits, this.#spareOrder];
    for (let at = start; at < end; at++) counts[(digits[at] >>> shift) & (RADIX - 1)]++;
    if (counts[(digits[start] >>> shift) & (RADIX - 1)] === end - start) return;
    for (let bucket = 0, next = start; bucket < RADIX; bucket++) {
      const count = counts[bucket];
      counts[bucket] = next;
      next += count;
    }
    for (let at = start; at < end; at++) {
      const to = counts[(digits[at] >>> shift) & (RADIX - 1)]++;
      spareDigits[to] = digits[at];
      spareOrder[to] = order[at];
    }
    digits.set(spareDigits.subarray(start, end), start);
    order.set(spareOrder.subarray(start, end), start);
  }
}
