/** Rows that one task hands to later ones: in its report if they are few, and otherwise through the stream's store. */
import { batchesIn, type Chain, linksOf, type LogAddress, LogWriter, pieceOf, piecesOf } from './log.js';

/** `null` if there are none. */
export type StoredRows = Uint8Array | (LogAddress & Chain) | null;

export class RowKeeper {
  count = 0;
  readonly #writer: LogWriter;

  /** With `mayStore` off, rows past `inlineBytes` are all dropped, and `finish` gives `undefined`. */
  constructor(
    private readonly address: LogAddress,
    version: number,
    private readonly limits: { inlineBytes: number; mayStore: boolean },
  ) {
    this.#writer = new LogWriter(address, version);
  }

  push(row: unknown): void {
    const { blocks } = this.#writer;
    this.count++;
    if (this.limits.mayStore) this.#writer.push(row);
    else if (blocks.bytes <= this.limits.inlineBytes) blocks.push(row);
  }

  finish(): StoredRows | undefined {
    const writer = this.#writer;
    if (this.count === 0) return null;
    writer.blocks.seal();
    if (!writer.chain && writer.blocks.bytes <= this.limits.inlineBytes) return pieceOf(writer.blocks.take());
    if (!this.limits.mayStore) return undefined;
    writer.flush();
    return { ...this.address, ...writer.chain! };
  }
}

/** One partition of one batch of a window. A small one is also given to the driver, which spares each later slide a request. */
export interface KeptBatch {
  chain: Chain | null;
  rows: number;
  copy?: Uint8Array;
}

export function keepBatch(address: LogAddress, version: number, copyBytes: number, rows: Iterable<unknown>): KeptBatch {
  let copy: Uint8Array | undefined;
  const writer = new LogWriter(address, version, '', (piece) => void (copy = piece));
  let count = 0;
  for (const row of rows) {
    writer.push(row);
    count++;
  }
  writer.flush();
  const { chain = null } = writer;
  return { chain, rows: count, copy: chain && chain.bytes <= copyBytes ? copy : undefined };
}

export function* readRows(rows: StoredRows): Generator<unknown> {
  if (!rows) return;
  const pieces = rows instanceof Uint8Array ? [rows] : piecesOf(rows, linksOf(rows, rows.first, rows.head));
  for (const piece of pieces) for (const batch of batchesIn(piece)) yield* batch;
}
