/** The driver chooses a save's schemas, so that all its tasks use the same ones, and need not ask the registry. */
import { LRUCache } from 'lru-cache';
import { invalidRow, isFields } from '#io';
import { messageOf, MillraceError } from '#plan';
import { avroCodecOf } from './avro.js';
import type { SchemaChoice, SchemaRegistrySinkOptions } from './options.js';
import { registryError } from './requests.js';
import { FRAME_BYTES, MAGIC_BYTE, type RegisteredSchema, Schemas } from './schemas.js';

type Part = 'key' | 'value';
export type SinkSchemas = Partial<Record<Part, RegisteredSchema>>;

/** Each takes a part that is not null, and the row that it is of. */
export type Encoders = Partial<Record<Part, (data: unknown, row: unknown) => Buffer>>;

type Encode = (data: unknown) => Buffer;

const compiled = new LRUCache<string, Encode>({ max: 100 });

const JSON_SCHEMA_KEYWORDS = ['$schema', '$id', '$ref', 'properties', 'oneOf', 'anyOf', 'allOf'];
const JSON_SCHEMA_TYPES = ['object', 'number', 'integer'];

const invalid = (problem: string): MillraceError =>
  new MillraceError('MILLRACE_INVALID_ARGUMENT', `saveToKafka: ${problem}`);

export async function chooseSchemas(
  registry: SchemaRegistrySinkOptions,
  topic: string,
  signal: AbortSignal,
): Promise<SinkSchemas> {
  const schemas = new Schemas(registry, signal);
  const choose = async (part: Part, choice: SchemaChoice): Promise<RegisteredSchema> => {
    const { subject = `${topic}-${part}`, references, id } = choice;
    const schema = await (choice.schema !== undefined
      ? schemas.register(subject, { ...textOf(choice), references })
      : id === undefined
        ? schemas.latest(subject)
        : schemas.byId(id));
    const wanted = id === undefined ? `the subject ${subject}` : `a schema with id ${id}`;
    if (!schema) throw registryError(registry, `lacks ${wanted}. Register a schema, or give one as { schema }.`);
    await encoderOf(schema);
    return schema;
  };
  const value = await choose('value', registry);
  return registry.key ? { value, key: await choose('key', registry.key === true ? {} : registry.key) } : { value };
}

/** Avro is left unnamed, as registries from before JSON Schema need. */
function textOf({ schema, schemaType }: SchemaChoice): { schema: string; schemaType?: string } {
  let json: unknown = schema;
  try {
    if (typeof schema === 'string' && !/^[\w.]+$/.test(schema)) json = JSON.parse(schema);
  } catch (error) {
    throw invalid(`{ schema } must be an Avro schema or a JSON Schema, but it is not JSON: ${messageOf(error)}.`);
  }
  const seemsJson =
    isFields(json) &&
    json.type !== 'record' &&
    (JSON_SCHEMA_TYPES.includes(json.type as string) || JSON_SCHEMA_KEYWORDS.some((keyword) => keyword in json));
  // Text is kept as it is, since parsing would round a default that is a large integer.
  const text = json === schema ? JSON.stringify(schema) : (schema as string);
  return (schemaType ? schemaType === 'JSON' : seemsJson) ? { schema: text, schemaType: 'JSON' } : { schema: text };
}

async function encoderOf(schema: RegisteredSchema): Promise<Encode> {
  const { id, type, transforms } = schema;
  if (type !== 'AVRO' && type !== 'JSON')
    throw invalid(`schema ${id} is ${type}, and only Avro and JSON Schema are supported.`);
  if (transforms)
    throw invalid(`schema ${id} has rules that transform its data, as by encrypting it, which Millrace cannot run.`);
  const key = JSON.stringify(schema);
  const compile = type === 'JSON' ? (await import('./json-schema.js')).jsonEncoderOf : undefined;
  try {
    if (!compiled.has(key)) compiled.set(key, compile ? compile(schema) : avroCodecOf(schema).encode);
    return compiled.get(key)!;
  } catch (error) {
    throw invalid(`schema ${id} cannot be used: ${messageOf(error)}`);
  }
}

export async function encodersOf(schemas: SinkSchemas): Promise<Encoders> {
  const encoders: Encoders = {};
  for (const [part, schema] of Object.entries(schemas)) {
    const [encode, frame] = [await encoderOf(schema), Buffer.alloc(FRAME_BYTES, MAGIC_BYTE)];
    frame.writeInt32BE(schema.id, 1);
    encoders[part as Part] = (data, row): Buffer => {
      try {
        return Buffer.concat([frame, encode(data)]);
      } catch (error) {
        const reason = messageOf(error).replace(/ The row: .*/s, '');
        throw invalidRow(`A message's ${part} does not fit schema ${schema.id}. ${reason}`, row);
      }
    };
  }
  return encoders;
}
