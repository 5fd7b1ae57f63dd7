const SHIFT = 10;
const CHUNK = 1 << SHIFT;

/**
 * A list that grows in chunks. A plain array is copied each time it grows, into pages that are fresh from the system,
 * and touching those costs more than all else that is done with its items.
 */
export class Column {
  /** All but the last are full. */
  readonly chunks: unknown[][] = [];
  length = 0;

  at(index: number): unknown {
    return this.chunks[index >>> SHIFT][index & (CHUNK - 1)];
  }

  /** `index` may be `length`, which appends. */
  set(index: number, item: unknown): void {
    if (index < this.length) this.chunks[index >>> SHIFT][index & (CHUNK - 1)] = item;
    else this.push(item);
  }

  push(item: unknown): void {
    const index = this.length++;
    if ((index & (CHUNK - 1)) === 0) this.chunks.push(index === 0 ? [] : new Array<unknown>(CHUNK));
    this.chunks[index >>> SHIFT][index & (CHUNK - 1)] = item;
  }

  /** Its chunks, with the last cut to size. Nothing may be added afterwards. */
  finish(): unknown[][] {
    if (this.length % CHUNK > 0) this.chunks.at(-1)!.length = this.length % CHUNK;
    return this.chunks;
  }
}
