/** Single values in Avro's binary encoding, with no container around them. They are as `avroFile` gives them. */
import { messageOf, MillraceError } from '#plan';
import type { LongOptions } from '../longs.js';
import { decoderOf } from './decoder.js';
import { encoderOf } from './encoder.js';
import { type AvroType, parseSchema } from './schema.js';
import { checkWithin, Damage, tapOn } from './wire.js';

export interface AvroCodec {
  /** Throws unless the bytes are exactly one value. What it gives shares no memory with them. */
  decode(bytes: Buffer): unknown;
  /** Throws if the value does not fit, or has a property that its type lacks. A missing field gets its default. */
  encode(value: unknown): Buffer;
}

/** A schema is JSON, parsed or as text. `named` holds those that it refers to by name, in any order. */
export function avroCodec(schema: unknown, { longs, named }: LongOptions & { named?: unknown[] } = {}): AvroCodec {
  const type = typeOf(schema, named);
  const refuse = (problem: string): Error => new Error(`The Avro value has ${problem}.`);
  const onInvalidText = (): void => {
    throw refuse('a string that is not valid UTF-8');
  };
  const read = decoderOf(type, type, { longs, refuse, onInvalidText });
  const encoder = encoderOf(type, { dropsExtra: false, remedy: 'Convert it, or change the Avro schema' });
  const output = tapOn(Buffer.allocUnsafe(1024));
  return {
    decode(bytes) {
      const tap = tapOn(bytes);
      try {
        const value = read(tap);
        checkWithin(tap);
        if (tap.pos < bytes.length) throw new Damage('bytes are left over');
        return value;
      } catch (cause) {
        if (!(cause instanceof Damage)) throw cause;
        throw new Error(`The bytes are not a value of their Avro schema: ${cause.message}.`, { cause });
      }
    },
    encode(value) {
      output.pos = 0;
      encoder.add(output, value);
      return Buffer.from(output.buf.subarray(0, output.pos));
    },
  };
}

function typeOf(schema: unknown, named?: unknown[]): AvroType {
  try {
    return parseSchema(schema, named);
  } catch (cause) {
    throw new MillraceError('MILLRACE_INVALID_ARGUMENT', `The Avro schema is not valid: ${messageOf(cause)}.`, {
      cause,
    });
  }
}
