/** Hadoop's Writables: the encodings of a SequenceFile's keys and values. */
import { isUtf8 } from 'node:buffer';

export const HADOOP_IO = 'org.apache.hadoop.io.';

interface Bytes {
  byte(): number;
}

/** A whole number in one to nine bytes. The first holds a small number itself, or else the sign and the length. */
export function readVLong(input: Bytes): number | bigint {
  const first = (input.byte() << 24) >> 24;
  if (first >= -112) return first;
  let value = 0n;
  for (let left = first < -120 ? -120 - first : -112 - first; left > 0; left--)
    value = (value << 8n) | BigInt(input.byte());
  return first < -120 ? ~value : value;
}

export function vLong(value: number | bigint): Buffer {
  if (value >= -112 && value <= 127) return Buffer.of(Number(value) & 0xff);
  const digits = (value < 0 ? ~BigInt(value) : BigInt(value)).toString(16);
  const bytes = Buffer.from(digits.padStart(digits.length + (digits.length % 2), '0'), 'hex');
  return Buffer.concat([Buffer.of(((value < 0 ? -120 : -112) - bytes.length) & 0xff), bytes]);
}

export function int32(value: number): Buffer {
  const bytes = Buffer.allocUnsafe(4);
  bytes.writeInt32BE(value);
  return bytes;
}

export function text(value: string): Buffer {
  const bytes = Buffer.from(value);
  return Buffer.concat([vLong(bytes.length), bytes]);
}

export interface Writable {
  /** Throws a RangeError if the bytes are not one whole value. */
  read(bytes: Buffer, onInvalidText: () => void): unknown;
  accepts(value: unknown): boolean;
  write(value: never): Uint8Array;
}

function whole(bytes: Buffer, length: number): Buffer {
  if (bytes.length !== length) throw new RangeError(`a value has ${bytes.length} bytes, and should have ${length}`);
  return bytes;
}

function leadingVLong(bytes: Buffer): [value: number | bigint, rest: Buffer] {
  let at = 0;
  return [readVLong({ byte: () => bytes.readUInt8(at++) }), bytes.subarray(at)];
}

function fits(bits: number): (value: unknown) => boolean {
  return (value) =>
    (typeof value === 'bigint' || Number.isSafeInteger(value)) &&
    BigInt.asIntN(bits, BigInt(value as number)) === BigInt(value as number);
}

function fixed<T>(
  length: number,
  accepts: Writable['accepts'],
  get: (bytes: Buffer) => unknown,
  set: (bytes: Buffer, value: T) => void,
): Writable {
  return {
    accepts,
    read: (bytes) => get(whole(bytes, length)),
    write(value: T) {
      const bytes = Buffer.allocUnsafe(length);
      set(bytes, value);
      return bytes;
    },
  };
}

function integer(length: number): Writable {
  return fixed<number>(
    length,
    fits(8 * length),
    (bytes) => bytes.readIntBE(0, length),
    (bytes, value) => bytes.writeIntBE(Number(value), 0, length),
  );
}

function variable(bits: number, as: (value: number | bigint) => unknown): Writable {
  const read = (bytes: Buffer): unknown => {
    const [value, rest] = leadingVLong(bytes);
    whole(rest, 0);
    return as(value);
  };
  return { accepts: fits(bits), read, write: vLong };
}

const isNumber = (value: unknown): boolean => typeof value === 'number';

/** A class that is inferred for a value is the first here that accepts it. */
export const WRITABLES = {
  NullWritable: fixed(
    0,
    (value) => value === null || value === undefined,
    () => null,
    () => {},
  ),
  Text: {
    accepts: (value) => typeof value === 'string',
    read(bytes, onInvalidText) {
      const [length, rest] = leadingVLong(bytes);
      if (!isUtf8(whole(rest, Number(length)))) onInvalidText();
      return rest.toString();
    },
    write: text,
  },
  BytesWritable: {
    accepts: (value) => value instanceof Uint8Array,
    read: (bytes) => Buffer.from(whole(bytes.subarray(4), bytes.readInt32BE())),
    write: (value: Uint8Array) => Buffer.concat([int32(value.length), value]),
  },
  BooleanWritable: fixed<boolean>(
    1,
    (value) => typeof value === 'boolean',
    ([byte]) => byte !== 0,
    (bytes, value) => bytes.writeUInt8(Number(value)),
  ),
  DoubleWritable: fixed<number>(
    8,
    isNumber,
    (bytes) => bytes.readDoubleBE(),
    (bytes, value) => bytes.writeDoubleBE(value),
  ),
  LongWritable: fixed<bigint>(
    8,
    fits(64),
    (bytes) => bytes.readBigInt64BE(),
    (bytes, value) => bytes.writeBigInt64BE(BigInt(value)),
  ),
  FloatWritable: fixed<number>(
    4,
    isNumber,
    (bytes) => bytes.readFloatBE(),
    (bytes, value) => bytes.writeFloatBE(value),
  ),
  IntWritable: integer(4),
  ShortWritable: integer(2),
  ByteWritable: integer(1),
  VIntWritable: variable(32, Number),
  VLongWritable: variable(64, BigInt),
} satisfies Record<string, Writable>;

export type WritableName = keyof typeof WRITABLES;

export const WRITABLE_NAMES = Object.keys(WRITABLES) as WritableName[];

/** A class that is not known gives its bytes. */
export function readerOf(javaClass: string): Writable['read'] {
  const name = WRITABLE_NAMES.find((name) => HADOOP_IO + name === javaClass);
  return name ? WRITABLES[name].read : (bytes): Buffer => Buffer.from(bytes);
}
