import { MillraceError } from '#plan';

const INITIAL_BYTES = 16 * 1024;
const MAX_BLOCK_BYTES = 2 ** 31 - 1;

/** A growing buffer. All numbers are little-endian. */
export class ByteWriter {
  /** `bytes` and `view` are replaced when the buffer grows: read them after `reserve`. */
  bytes: Buffer = Buffer.allocUnsafeSlow(INITIAL_BYTES);
  view: DataView = new DataView(this.bytes.buffer);
  /** Setting it back discards what was written since. */
  length = 0;

  /** Appends `count` bytes for the caller to fill, and returns their offset. */
  reserve(count: number): number {
    const start = this.length;
    if (start + count > this.bytes.length) this.grow(start + count);
    this.length = start + count;
    return start;
  }

  byte(value: number): void {
    const at = this.reserve(1);
    this.bytes[at] = value;
  }

  /** An unsigned 32-bit integer, seven bits to a byte, lowest first. */
  varint(value: number): void {
    for (; value > 0x7f; value >>>= 7) this.byte((value & 0x7f) | 0x80);
    this.byte(value);
  }

  double(value: number): void {
    const at = this.reserve(8);
    setDouble(this.view, at, value);
  }

  raw(bytes: Uint8Array): void {
    const at = this.reserve(bytes.length);
    this.bytes.set(bytes, at);
  }

  /** What was written, in an ArrayBuffer of its own. */
  copy(): Uint8Array {
    return new Uint8Array(this.bytes.buffer, 0, this.length).slice();
  }

  private grow(needed: number): void {
    if (needed > MAX_BLOCK_BYTES) {
      throw new MillraceError(
        'MILLRACE_CANNOT_ENCODE',
        'Cannot encode rows that take 2 GiB or more in one block. Split very large rows into smaller ones.',
      );
    }
    const bytes = Buffer.allocUnsafeSlow(Math.min(Math.max(needed, 2 * this.bytes.length), MAX_BLOCK_BYTES));
    this.bytes.copy(bytes, 0, 0, this.length);
    this.bytes = bytes;
    this.view = new DataView(bytes.buffer);
  }
}

/** Writes one bit pattern for every NaN, so that the same rows give the same bytes. */
export function setDouble(view: DataView, at: number, value: number): void {
  if (value === value) {
    view.setFloat64(at, value, true);
  } else {
    view.setUint32(at, 0, true);
    view.setUint32(at + 4, 0x7ff80000, true);
  }
}
