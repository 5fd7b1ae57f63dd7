/** Gives messages the values that their bytes stand for. Only what is wrong with a message itself makes it a bad one. */
import { isUtf8 } from 'node:buffer';
import { LRUCache } from 'lru-cache';
import type { InputTask } from '#io';
import { parseJson } from '#io/avro';
import { messageOf, MillraceError } from '#plan';
import type { BadMessageHandler, DecodedKafkaMessage } from '../types.js';
import { avroCodecOf } from './avro.js';
import type { SchemaRegistryOptions } from './options.js';
import { registryError } from './requests.js';
import { FRAME_BYTES, MAGIC_BYTE, type RegisteredSchema, Schemas } from './schemas.js';

type Message = DecodedKafkaMessage<unknown, unknown, string | Buffer>;

/** Takes the bytes after the schema's id, and throws if they are bad. */
type Decode = (bytes: Buffer) => unknown;

const compiled = new LRUCache<string, Decode>({ max: 1000 });

/** -1 if it has none. */
const schemaIdOf = (bytes: Buffer): number =>
  bytes.length >= FRAME_BYTES && bytes[0] === MAGIC_BYTE ? Math.max(-1, bytes.readInt32BE(1)) : -1;

const refusing =
  (reason: string): Decode =>
  () => {
    throw new Error(reason);
  };

export function decodeJson(bytes: Buffer): unknown {
  if (!isUtf8(bytes)) throw new Error('Its JSON is not UTF-8.');
  return parseJson(bytes.toString());
}

/** Throws, unless there is a handler. */
export function badMessage(
  { topic, partition, offset }: Parameters<BadMessageHandler>[0],
  reason: string,
  handler?: BadMessageHandler,
): void {
  const place = { topic, partition, offset };
  if (handler) return handler(place, reason);
  const text = `The message at offset ${offset} of partition ${partition} of ${topic} is bad. ${reason}`;
  throw Object.assign(new MillraceError('MILLRACE_BAD_RECORD', text), place);
}

export class MessageDecoder {
  readonly #schemas: Schemas;
  readonly #parts: ('key' | 'value')[];
  /** An id that the registry lacks is remembered only here, for one task. */
  readonly #byId = new Map([[-1, refusing("It does not start with a zero byte and a schema's id.")]]);

  constructor(
    private readonly registry: SchemaRegistryOptions,
    program: string,
    private readonly task: InputTask,
    private readonly onBadMessage?: BadMessageHandler,
  ) {
    this.#schemas = new Schemas(registry, task.signal, program);
    this.#parts = registry.key ? ['key', 'value'] : ['value'];
  }

  /** Takes messages whose parts with schemas are Buffers or null, and changes them. */
  async decode(messages: Message[]): Promise<Message[]> {
    const good: Message[] = [];
    next: for (const message of messages) {
      for (const part of this.#parts) {
        const bytes = message[part] as Buffer | null;
        if (bytes === null) continue;
        const id = schemaIdOf(bytes);
        const decode = this.#byId.get(id) ?? (await this.#learn(id));
        try {
          message[part] = decode(bytes.subarray(FRAME_BYTES));
        } catch (error) {
          badMessage(
            message,
            `Its ${part} cannot be decoded${id < 0 ? '' : ` by schema ${id}`}. ${messageOf(error)}`,
            this.onBadMessage,
          );
          continue next;
        }
      }
      good.push(message);
    }
    return good;
  }

  async #learn(id: number): Promise<Decode> {
    const schema = await this.#schemas.byId(id);
    if (schema?.transforms)
      this.task.warn(
        `Schema ${id} has rules that transform its data, as by encrypting it. Millrace does not undo them.`,
      );
    const decode = schema
      ? this.#decoderOf(schema)
      : refusing(`The registry at ${this.registry.url} has no such schema.`);
    this.#byId.set(id, decode);
    return decode;
  }

  #decoderOf(schema: RegisteredSchema): Decode {
    if (schema.type === 'JSON') return decodeJson;
    if (schema.type !== 'AVRO') return refusing(`That is ${schema.type}, and only Avro and JSON Schema are supported.`);
    const key = `${this.#schemas.key} ${schema.id} ${this.registry.longs}`;
    try {
      if (!compiled.has(key)) compiled.set(key, avroCodecOf(schema, this.registry.longs).decode);
      return compiled.get(key)!;
    } catch (error) {
      throw registryError(this.registry, `has a schema ${schema.id} that cannot be used. ${messageOf(error)}`);
    }
  }
}
