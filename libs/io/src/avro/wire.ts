/**
 * Avro's binary encoding of single fields, by avsc's cursor. avsc's own records and maps are not used: they round longs,
 * lose a key named `__proto__`, give instances of classes, and refuse the names that Polars and fastavro write.
 */
import { lazily } from '../lazily.js';

/** It goes on past the end of `buf`, reading nothing and writing nothing, so `pos` must be checked afterwards. */
export interface Tap {
  buf: Buffer;
  pos: number;
  /** Exact below 2^52. */
  readLong(): number;
  readFloat(): number;
  readDouble(): number;
  readFixed(length: number): Buffer;
  skipLong(): void;
  unpackLongBytes(): Buffer;
  writeBoolean(value: boolean): void;
  writeLong(value: number): void;
  writeFloat(value: number): void;
  writeDouble(value: number): void;
  writeFixed(bytes: Buffer): void;
  packLongBytes(bytes: Buffer): void;
}

const library = lazily<{ Tap: new (bytes: Buffer) => Tap }>('avsc/lib/utils.js');

const EXACT = 2 ** 52;
const MAX_LONG_BYTES = 10;

/** Bytes that are no value of their schema. */
export class Damage extends Error {}

export function tapOn(bytes: Buffer): Tap {
  return new (library().Tap)(bytes);
}

export function checkWithin(tap: Tap): void {
  if (tap.pos > tap.buf.length) throw new Damage('the bytes end inside a value');
}

/** A bigint only where a number might not be exact. */
export function readLong(tap: Tap): number | bigint {
  const start = tap.pos;
  const value = tap.readLong();
  if (value < EXACT && value > -EXACT) return value;
  if (tap.pos - start > MAX_LONG_BYTES) throw new Damage('a long has more than 64 bits');
  tap.pos = start;
  return tap.unpackLongBytes().readBigInt64LE();
}

/** The length of the string or bytes that follow, all of which are there. */
export function readLength(tap: Tap): number {
  const length = tap.readLong();
  if (!(length >= 0 && length <= tap.buf.length - tap.pos)) throw new Damage('the bytes end inside a value');
  return length;
}

export function writeLong(tap: Tap, value: number | bigint): void {
  if (value < EXACT && value > -EXACT) return tap.writeLong(Number(value));
  const bytes = Buffer.allocUnsafe(8);
  bytes.writeBigInt64LE(BigInt(value));
  tap.packLongBytes(bytes);
}

export function writeBytes(tap: Tap, bytes: Buffer): void {
  tap.writeLong(bytes.length);
  tap.writeFixed(bytes);
}

export function writeString(tap: Tap, text: string): void {
  const length = Buffer.byteLength(text);
  tap.writeLong(length);
  if (tap.pos + length <= tap.buf.length) tap.buf.write(text, tap.pos);
  tap.pos += length;
}

/** Adds a value to what `tap` holds, and gives it a larger buffer if that is needed. */
export function append<T>(tap: Tap, write: (tap: Tap, value: T) => void, value: T): void {
  const start = tap.pos;
  for (write(tap, value); tap.pos > tap.buf.length; write(tap, value)) {
    const larger = Buffer.allocUnsafe(2 * tap.pos);
    tap.buf.copy(larger, 0, 0, start);
    [tap.buf, tap.pos] = [larger, start];
  }
}
