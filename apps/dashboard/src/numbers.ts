/** Sums, extremes and quantiles, for lists too long to spread into a call. */

export type Quartiles = [min: number, lower: number, median: number, upper: number, max: number];

export function sumOf<T>(items: readonly T[], value: (item: T) => number | undefined): number {
  return items.reduce((total, item) => total + (value(item) ?? 0), 0);
}

/** The first of those with the greatest value. */
export function greatest<T>(items: readonly T[], value: (item: T) => number): T | undefined {
  let best: T | undefined;
  let most = -Infinity;
  for (const item of items) {
    const candidate = value(item);
    if (candidate > most) [best, most] = [item, candidate];
  }
  return best;
}

/** 0 if there are none. */
export function maxOf<T>(items: readonly T[], value: (item: T) => number | undefined): number {
  return items.reduce((most, item) => Math.max(most, value(item) ?? 0), 0);
}

/** By nearest rank, so each is a value that occurred, and the median of two is the lesser. */
export function quartilesOf(values: readonly number[]): Quartiles | undefined {
  if (values.length === 0) return undefined;
  const sorted = Float64Array.from(values).sort();
  const at = (share: number): number => sorted[Math.max(0, Math.ceil(share * sorted.length) - 1)];
  return [at(0), at(0.25), at(0.5), at(0.75), at(1)];
}

export function clamp(value: number, low: number, high: number): number {
  return Math.max(low, Math.min(high, value));
}
