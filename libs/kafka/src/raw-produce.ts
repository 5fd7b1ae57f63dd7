/**
 * A produce request that is written in one pass. kafkajs copies each value into a new zeroed buffer at every level of the
 * request, and that garbage costs a shuffle more than the sending does.
 */
import { crc32c } from '@node-rs/crc32';
import type { Broker, Message } from 'kafkajs';
import Encoder from 'kafkajs/src/protocol/encoder.js';
import { viewOf } from './broker-view.js';

/** These have one layout, with record batches in it. */
const VERSIONS = { least: 3, most: 8 };
const MAGIC = 2;
const NONE = -1;
/** More than the fields around a batch's records, and than those of one record. */
const [BATCH_FRAME_BYTES, RECORD_FRAME_BYTES] = [80, 32];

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
  partitions: { partition: number; messages: Message[] }[];
}

const lengthOf = (field: Message['key']): number =>
  field === null || field === undefined ? NONE : Buffer.byteLength(field);
const varintBytes = (value: number): number =>
  Math.max(1, Math.ceil((32 - Math.clz32((value << 1) ^ (value >> 31))) / 7));
const fieldBytes = (field: Message['key']): number => varintBytes(lengthOf(field)) + Math.max(0, lengthOf(field));

function encode({ acks, timeout, topic, partitions }: ProduceRequest): Buffer {
  const room = partitions
    .flatMap(({ messages }) => messages)
    .reduce((sum, { key, value }) => sum + fieldBytes(key) + fieldBytes(value) + RECORD_FRAME_BYTES, 0);
  const out = Buffer.allocUnsafe(room + BATCH_FRAME_BYTES * (partitions.length + 1) + Buffer.byteLength(topic));
  let at = 0;
  const int16 = (...values: number[]): void => values.forEach((value) => (at = out.writeInt16BE(value, at)));
  const int32 = (...values: number[]): void => values.forEach((value) => (at = out.writeInt32BE(value, at)));
  const int64 = (...values: number[]): void => values.forEach((value) => (at = out.writeBigInt64BE(BigInt(value), at)));
  const raw = (bytes: Buffer | string): void =>
    void (at += typeof bytes === 'string' ? out.write(bytes, at) : bytes.copy(out, at));
  const varint = (value: number): void => {
    let rest = ((value << 1) ^ (value >> 31)) >>> 0;
    for (; rest > 0x7f; rest >>>= 7) out[at++] = (rest & 0x7f) | 0x80;
    out[at++] = rest;
  };

  function record({ key, value }: Message, offset: number): void {
    // Its length, and then no attributes, no time since the batch's, its offset, its key, its value and no headers.
    for (const number of [3 + varintBytes(offset) + fieldBytes(key) + fieldBytes(value), 0, 0, offset]) varint(number);
    for (const field of [key, value]) {
      varint(lengthOf(field));
      if (field) raw(field);
    }
    varint(0);
  }

  function batch(messages: Message[]): void {
    const [sizeAt, lengthAt, checksumAt, now] = [at, at + 12, at + 21, Date.now()];
    // Its size, base offset, length and leader's epoch.
    int32(0, 0, 0, 0, NONE);
    out[at++] = MAGIC;
    int32(0);
    int16(0);
    int32(messages.length - 1);
    // Its first and last times, and no producer's id, epoch or sequence.
    int64(now, now, NONE);
    int16(NONE);
    int32(NONE, messages.length);
    messages.forEach(record);
    for (const counting of [sizeAt, lengthAt]) out.writeInt32BE(at - counting - 4, counting);
    out.writeUInt32BE(crc32c(out.subarray(checksumAt + 4, at)), checksumAt);
  }

  // No transaction, and one topic.
  int16(NONE, acks);
  int32(timeout, 1);
  int16(Buffer.byteLength(topic));
  raw(topic);
  int32(partitions.length);
  for (const { partition, messages } of partitions) {
    int32(partition);
    batch(messages);
  }
  return out.subarray(0, at);
}

/** kafkajs encodes what has headers or times of its own, or is in a transaction. */
export function produceRaw(broker: Broker, request: ProduceRequest): Promise<unknown> {
  const { acks, timeout, topic, partitions, producer } = request;
  const isPlain =
    !producer && partitions.every(({ messages }) => messages.every(({ headers, timestamp }) => !headers && !timestamp));
  const view = viewOf(broker, ({ request: usual }) => {
    if (!isPlain || usual.apiVersion < VERSIONS.least || usual.apiVersion > VERSIONS.most) return {};
    const encoded = async (): Promise<Encoder> => {
      const buf = encode(request);
      return Object.assign(Object.create(Encoder.prototype) as Encoder, { buf, offset: buf.length });
    };
    return { request: { ...usual, encode: encoded } };
  });
  return view.produce({ acks, timeout, ...(producer as object), topicData: [{ topic, partitions }] });
}
