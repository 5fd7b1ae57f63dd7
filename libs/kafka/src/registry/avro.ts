import { type AvroCodec, avroCodec } from '#io/avro';
import type { SchemaRegistryOptions } from './options.js';
import type { Schema } from './schemas.js';

/** Confluent's serialisers give a schema that is only `bytes` no length before its data. */
const ONLY_BYTES: AvroCodec = {
  decode: (bytes) => Buffer.from(bytes),
  encode(value) {
    if (value instanceof Uint8Array) return Buffer.from(value);
    throw new Error('It must be a Buffer.');
  },
};

const namedBy = ({ references }: Schema): string[] =>
  references.flatMap(({ schema }) => [...namedBy(schema), schema.text]);

export function avroCodecOf(schema: Schema, longs?: SchemaRegistryOptions['longs']): AvroCodec {
  if (/^\s*("bytes"|\{\s*"type"\s*:\s*"bytes"\s*\})\s*$/.test(schema.text)) return ONLY_BYTES;
  return avroCodec(schema.text, { longs, named: [...new Set(namedBy(schema))] });
}
