/** Pairs held as two columns of equal length, so that no `[key, value]` array is allocated. */
export class Pairs {
  constructor(
    readonly keys: unknown[],
    readonly values: unknown[],
  ) {}

  get length(): number {
    return this.keys.length;
  }
}

/** Some consecutive rows of a partition. */
export type Batch = unknown[] | Pairs;

/** The rows of a batch: the array itself, or a new `[key, value]` array for each pair. */
export function rowsOf(batch: Batch): unknown[] {
  if (!(batch instanceof Pairs)) return batch;
  const { keys, values } = batch;
  const rows = new Array<unknown>(keys.length);
  for (let i = 0; i < keys.length; i++) rows[i] = [keys[i], values[i]];
  return rows;
}
