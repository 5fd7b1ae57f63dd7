import { corrupt } from './format.js';

/** Reads what a ByteWriter wrote. Reading past the end is MILLRACE_CORRUPT_DATA. */
export class ByteReader {
  readonly bytes: Buffer;
  readonly view: DataView;
  position = 0;

  constructor({ buffer, byteOffset, byteLength }: Uint8Array) {
    this.bytes = Buffer.from(buffer, byteOffset, byteLength);
    this.view = new DataView(buffer, byteOffset, byteLength);
  }

  get remaining(): number {
    return this.bytes.length - this.position;
  }

  /** Steps over `count` bytes for the caller to read, and returns their offset. */
  take(count: number): number {
    const start = this.position;
    this.position = start + this.bounded(count);
    return start;
  }

  /** Vets a count of values before memory is allocated for them: every value takes at least a byte. */
  bounded(count: number): number {
    if (count > this.remaining) throw corrupt('it ends too soon');
    return count;
  }

  byte(): number {
    return this.bytes[this.take(1)];
  }

  varint(): number {
    let value = 0;
    for (let shift = 0; shift < 35; shift += 7) {
      const byte = this.byte();
      value |= (byte & 0x7f) << shift;
      if (byte < 0x80) return value >>> 0;
    }
    throw corrupt('a number in it is too long');
  }

  /** A varint that counts values still to be read. */
  count(): number {
    return this.bounded(this.varint());
  }

  double(): number {
    return this.view.getFloat64(this.take(8), true);
  }
}
