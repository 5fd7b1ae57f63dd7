/** Turns a table of fields into a message's encoder, decoder and type. As in proto2, a field that is absent stays so. */
import { BinaryReader, BinaryWriter, WireType } from '@bufbuild/protobuf/wire';

interface Scalars {
  bool: boolean;
  uint32: number;
  uint64: bigint;
  string: string;
  bytes: Buffer;
}

type Kind = keyof Scalars | { write(writer: BinaryWriter, value: never): void; decode(bytes: Uint8Array): unknown };
type Field = readonly [number: number, kind: Kind, label?: 'repeated'];
type ValueOf<K> = K extends keyof Scalars ? Scalars[K] : K extends Message<infer Value> ? Value : never;
type Shape<Fields extends Record<string, Field>> = {
  [Name in keyof Fields]?: Fields[Name][2] extends 'repeated' ? ValueOf<Fields[Name][1]>[] : ValueOf<Fields[Name][1]>;
};

export type Infer<M> = ValueOf<M>;

export interface Message<Value> {
  write(writer: BinaryWriter, value: Value): void;
  encode(value: Value): Buffer;
  /** Its Buffers are views of `bytes`. */
  decode(bytes: Uint8Array): Value;
}

export function message<const Fields extends Record<string, Field>>(fields: Fields): Message<Shape<Fields>> {
  const list = Object.entries(fields).map(([name, [number, kind, label]]) => ({ name, number, kind, label }));
  const byNumber = new Map(list.map((field) => [field.number, field]));

  function write(writer: BinaryWriter, value: Record<string, unknown>): void {
    for (const { name, number, kind, label } of list) {
      if (value[name] === undefined) continue;
      if (label) for (const item of value[name] as unknown[]) writeField(writer, number, kind, item as never);
      else writeField(writer, number, kind, value[name] as never);
    }
  }

  function decode(bytes: Uint8Array): Shape<Fields> {
    const value: Record<string, unknown> = {};
    for (const reader = new BinaryReader(bytes); reader.pos < reader.len;) {
      const [number, wireType] = reader.tag();
      const field = byNumber.get(number);
      if (!field) reader.skip(wireType, number);
      else if (wireType !== wireTypeOf(field.kind)) throw new TypeError(`${field.name} has wire type ${wireType}`);
      else if (field.label) ((value[field.name] ??= []) as unknown[]).push(readField(reader, field.kind));
      else value[field.name] = readField(reader, field.kind);
    }
    return value as Shape<Fields>;
  }

  function encode(value: Shape<Fields>): Buffer {
    const writer = new BinaryWriter();
    write(writer, value);
    return bufferOf(writer.finish());
  }

  return { write, encode, decode };
}

/** Each message after its length. */
export function delimited(...messages: Buffer[]): Buffer {
  return bufferOf(messages.reduce((writer, bytes) => writer.bytes(bytes), new BinaryWriter()).finish());
}

/** The message that `bytes` start with, after its length, and what follows it. */
export function nextDelimited(bytes: Buffer): [message: Uint8Array, rest: Buffer] {
  const reader = new BinaryReader(bytes);
  return [reader.bytes(), bytes.subarray(reader.pos)];
}

function wireTypeOf(kind: Kind): WireType {
  return kind === 'bool' || kind === 'uint32' || kind === 'uint64' ? WireType.Varint : WireType.LengthDelimited;
}

function writeField(writer: BinaryWriter, number: number, kind: Kind, value: never): void {
  writer.tag(number, wireTypeOf(kind));
  if (typeof kind === 'string') return void writer[kind](value);
  kind.write(writer.fork(), value);
  writer.join();
}

function readField(reader: BinaryReader, kind: Kind): unknown {
  if (kind === 'bytes') return bufferOf(reader.bytes());
  return typeof kind === 'string' ? reader[kind]() : kind.decode(reader.bytes());
}

function bufferOf(bytes: Uint8Array): Buffer {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
}
