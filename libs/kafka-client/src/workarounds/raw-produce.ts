/**
 * A produce request that is written in one pass. kafkajs copies each value into a new zeroed buffer at every level of the
 * request, and checksums it in JavaScript a byte at a time. Either costs a shuffle more than the sending does. It also
 * takes a time of 0 for none.
 */
import { crc32c } from '@node-rs/crc32';
import type { Broker, Message } from 'kafkajs';
import Encoder from 'kafkajs/src/protocol/encoder.js';
import { viewOf } from './broker-view.js';

/** These have one layout, with record batches in it. */
const VERSIONS = { least: 3, most: 8 };
const MAGIC = 2;
const NONE = -1;
const TRANSACTIONAL = 16;
/** More than the fields around a batch's records, and than those of one record. */
const [BATCH_FRAME_BYTES, RECORD_FRAME_BYTES] = [80, 40];

/** Who writes a transaction. A higher epoch under the same id fences it. */
export interface Producer {
  transactionalId: string;
  producerId: string;
  producerEpoch: number;
}

export interface ProduceRequest {
  producer?: Producer;
  acks: number;
  timeout: number;
  topic: string;
  partitions: { partition: number; messages: Message[]; firstSequence?: number }[];
}

type Field = Message['key'];

const NO_HEADERS: Field[] = [];

const lengthOf = (field: Field): number => (field === null || field === undefined ? NONE : Buffer.byteLength(field));
const varintBytes = (value: number): number =>
  Math.max(1, Math.ceil((32 - Math.clz32((value << 1) ^ (value >> 31))) / 7));
const fieldBytes = (field: Field): number => varintBytes(lengthOf(field)) + Math.max(0, lengthOf(field));

/** A record, with its headers as names and values in turn. `bytes` counts its key, value and headers. */
interface SizedRecord {
  message: Message;
  headers: Field[];
  bytes: number;
}

function sized(message: Message): SizedRecord {
  const headers = message.headers ? [] : NO_HEADERS;
  if (message.headers)
    for (const [name, values] of Object.entries(message.headers))
      for (const value of Array.isArray(values) ? values : [values]) headers.push(name, value);
  let bytes = fieldBytes(message.key) + fieldBytes(message.value) + varintBytes(headers.length / 2);
  for (const field of headers) bytes += fieldBytes(field);
  return { message, headers, bytes };
}

/** A zigzag varint of more than 32 bits. */
function varlong(value: bigint): Buffer {
  const bytes: number[] = [];
  let rest = (value << 1n) ^ (value >> 63n);
  for (; rest > 0x7fn; rest >>= 7n) bytes.push(Number(rest & 0x7fn) | 0x80);
  return Buffer.from([...bytes, Number(rest)]);
}

function encode({ acks, timeout, topic, partitions, producer }: ProduceRequest): Buffer {
  const batches = partitions.map(({ messages }) => messages.map(sized));
  const room = batches.flat().reduce((sum, { bytes }) => sum + bytes + RECORD_FRAME_BYTES, 0);
  const names = fieldBytes(topic) + fieldBytes(producer?.transactionalId);
  const out = Buffer.allocUnsafe(room + BATCH_FRAME_BYTES * (partitions.length + 1) + names);
  let at = 0;
  const int16 = (...values: number[]): void => values.forEach((value) => (at = out.writeInt16BE(value, at)));
  const int32 = (...values: number[]): void => values.forEach((value) => (at = out.writeInt32BE(value, at)));
  const int64 = (...values: (number | string)[]): void =>
    values.forEach((value) => (at = out.writeBigInt64BE(BigInt(value), at)));
  const raw = (bytes: Buffer | string): void =>
    void (at += typeof bytes === 'string' ? out.write(bytes, at) : bytes.copy(out, at));
  const varint = (value: number): void => {
    let rest = ((value << 1) ^ (value >> 31)) >>> 0;
    for (; rest > 0x7f; rest >>>= 7) out[at++] = (rest & 0x7f) | 0x80;
    out[at++] = rest;
  };
  const field = (bytes: Field, writeLength: (length: number) => void = varint): void => {
    writeLength(lengthOf(bytes));
    if (bytes) raw(bytes);
  };

  function record({ message, headers, bytes }: SizedRecord, offset: number, time: number, firstTime: number): void {
    const delay = time - firstTime;
    const longDelay = (delay | 0) === delay ? undefined : varlong(BigInt(time) - BigInt(firstTime));
    varint(1 + (longDelay?.length ?? varintBytes(delay)) + varintBytes(offset) + bytes);
    // It has no attributes.
    out[at++] = 0;
    if (longDelay) raw(longDelay);
    else varint(delay);
    varint(offset);
    field(message.key);
    field(message.value);
    varint(headers.length / 2);
    for (const each of headers) field(each);
  }

  function batch(records: SizedRecord[], firstSequence = 0): void {
    const [sizeAt, lengthAt, checksumAt, now] = [at, at + 12, at + 21, Date.now()];
    const times = records.map(({ message }) => Number(message.timestamp ?? now));
    const firstTime = times[0] ?? now;
    const lastTime = times.reduce((a, b) => Math.max(a, b), firstTime);
    // Its size, base offset, length and leader's epoch.
    int32(0, 0, 0, 0, NONE);
    out[at++] = MAGIC;
    int32(0);
    int16(producer ? TRANSACTIONAL : 0);
    int32(records.length - 1);
    int64(firstTime, lastTime, producer?.producerId ?? NONE);
    int16(producer?.producerEpoch ?? NONE);
    int32(producer ? firstSequence : NONE, records.length);
    records.forEach((each, offset) => record(each, offset, times[offset], firstTime));
    for (const counting of [sizeAt, lengthAt]) out.writeInt32BE(at - counting - 4, counting);
    out.writeUInt32BE(crc32c(out.subarray(checksumAt + 4, at)), checksumAt);
  }

  field(producer?.transactionalId, int16);
  int16(acks);
  // There is one topic.
  int32(timeout, 1);
  field(topic, int16);
  int32(partitions.length);
  partitions.forEach(({ partition, firstSequence }, index) => {
    int32(partition);
    batch(batches[index], firstSequence);
  });
  return out.subarray(0, at);
}

/** kafkajs encodes the request for a broker from before Kafka 0.11. */
export function produceRaw(broker: Broker, request: ProduceRequest): Promise<unknown> {
  const { acks, timeout, topic, partitions, producer } = request;
  const view = viewOf(broker, ({ request: usual }) => {
    if (usual.apiVersion < VERSIONS.least || usual.apiVersion > VERSIONS.most) return {};
    const encoded = async (): Promise<Encoder> => {
      const buf = encode(request);
      return Object.assign(Object.create(Encoder.prototype) as Encoder, { buf, offset: buf.length });
    };
    return { request: { ...usual, encode: encoded } };
  });
  return view.produce({ acks, timeout, ...(producer as object), topicData: [{ topic, partitions }] });
}
