/**
 * Cells travel in a block after a message, one after another, each as these big-endian parts:
 *
 *     size of the rest (4) | size up to the value (4) | size of the value (4)
 *     | size of the key (2) | key | size of the family (1) | family | qualifier | time (8) | type (1) | value
 */
export const CELL_CODEC = 'org.apache.hadoop.hbase.codec.KeyValueCodec';

const SIZES_BYTES = 12;
/** The greatest time, which the server replaces with its own, and the type of a put. */
const PUT_NOW = Buffer.from('7fffffffffffffff04', 'hex');

/** Steps through a block. Its members are the offsets of the parts of one cell. */
export class CellCursor {
  start = 0;
  keyStart = 0;
  /** The column starts here, with the size of its family. */
  keyEnd = 0;
  columnEnd = 0;
  valueStart = 0;
  end = 0;
  /** Whether the cell before has another key. */
  startsRow = true;

  constructor(readonly block: Buffer) {}

  /** False after the last cell. */
  next(): boolean {
    const { block, end: start, keyStart, keyEnd } = this;
    if (start === block.length) return false;
    this.start = start;
    this.keyStart = start + SIZES_BYTES + 2;
    this.keyEnd = this.keyStart + block.readUInt16BE(start + SIZES_BYTES);
    this.valueStart = start + SIZES_BYTES + block.readUInt32BE(start + 4);
    this.columnEnd = this.valueStart - PUT_NOW.length;
    this.end = this.valueStart + block.readUInt32BE(start + 8);
    if (this.end > block.length || this.end !== start + 4 + block.readUInt32BE(start))
      throw new RangeError('The sizes of a cell do not add up.');
    this.startsRow = start === 0 || !areEqual(block, keyStart, keyEnd, block, this.keyStart, this.keyEnd);
    return true;
  }

  get key(): Buffer {
    return this.block.subarray(this.keyStart, this.keyEnd);
  }

  get family(): Buffer {
    return this.block.subarray(this.keyEnd + 1, this.keyEnd + 1 + this.block[this.keyEnd]);
  }

  get qualifier(): Buffer {
    return this.block.subarray(this.keyEnd + 1 + this.block[this.keyEnd], this.columnEnd);
  }
}

/** For a few bytes, this is quicker than a call of `Buffer.compare`. Neighbouring keys differ soonest from the end. */
export function areEqual(a: Buffer, aStart: number, aEnd: number, b: Buffer, bStart: number, bEnd: number): boolean {
  if (aEnd - aStart !== bEnd - bStart) return false;
  while (aEnd > aStart) if (a[--aEnd] !== b[--bEnd]) return false;
  return true;
}

export interface Cell {
  /** From `columnBytes`. */
  column: Buffer;
  value: string | Uint8Array;
  valueBytes: number;
}

export function columnBytes(family: Buffer, qualifier: Buffer): Buffer {
  return Buffer.concat([Buffer.of(family.length), family, qualifier]);
}

/** The block that puts these cells in one row. */
export function encodeCells(key: Buffer, cells: Cell[]): Buffer {
  const fixedBytes = 2 + key.length + PUT_NOW.length;
  let size = 0;
  for (const { column, valueBytes } of cells) size += SIZES_BYTES + fixedBytes + column.length + valueBytes;
  const block = Buffer.allocUnsafe(size);
  let at = 0;
  for (const { column, value, valueBytes } of cells) {
    at = block.writeUInt32BE(SIZES_BYTES - 4 + fixedBytes + column.length + valueBytes, at);
    at = block.writeUInt32BE(fixedBytes + column.length, at);
    at = block.writeUInt32BE(valueBytes, at);
    at = block.writeUInt16BE(key.length, at);
    block.set(key, at);
    block.set(column, (at += key.length));
    block.set(PUT_NOW, (at += column.length));
    at += PUT_NOW.length;
    if (typeof value === 'string') block.write(value, at);
    else block.set(value, at);
    at += valueBytes;
  }
  return block;
}
