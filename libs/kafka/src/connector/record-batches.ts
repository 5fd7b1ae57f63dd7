/** Kafka's log format: a run of batches, each a header and then records whose numbers are zigzag varints. */
import { crc32c } from '@node-rs/crc32';
import type { RawPartition } from '#kafka-client';
import { inflate } from '#kafka-client/compression';
import type { KafkaMessage } from '../types.js';

/** Where a header has each field. */
const AT = {
  length: 8,
  magic: 16,
  crc: 17,
  attributes: 21,
  lastDelta: 23,
  firstTime: 27,
  maxTime: 35,
  producer: 43,
  count: 57,
};
const PREFIX_BYTES = 12;
const HEADER_BYTES = 61;
const MAGIC = 2;
const FLAGS = { codec: 7, appendTime: 8, transactional: 16, control: 32 };
/** Few enough to be garbage before the young generation is collected twice. */
const MESSAGES_AT_ONCE = 512;

export type Data = string | Buffer;
export type Message = KafkaMessage<Data>;

export type DataOf = (bytes: Buffer, start: number, end: number) => Data;

export interface Reading {
  topic: string;
  partition: number;
  from: number;
  to: number;
  keyOf: DataOf;
  bodyOf: DataOf;
  headerOf: DataOf;
}

export const firstOffsetOf = (batch: Buffer): number => Number(batch.readBigInt64BE(0));

/** From before Kafka 0.11: one message, or a compressed set of them under the offset of the last. */
export const isLegacy = (batch: Buffer): boolean => batch[AT.magic] < MAGIC;

/** A batch keeps its last offset when its last messages are compacted away. */
export function offsetAfter(batch: Buffer): number {
  return firstOffsetOf(batch) + (isLegacy(batch) ? 0 : batch.readInt32BE(AT.lastDelta)) + 1;
}

/** The batches that are there in full. */
export function splitBatches(log: Buffer): Buffer[] {
  const batches: Buffer[] = [];
  for (let at = 0, end; at + PREFIX_BYTES <= log.length; at = end) {
    end = at + PREFIX_BYTES + log.readUInt32BE(at + AT.length);
    if (end <= log.length) batches.push(log.subarray(at, end));
  }
  return batches;
}

/** The broker sends aborted batches too, with where each aborted transaction starts. It ends at its producer's marker. */
export function committed(batches: Buffer[], aborted: RawPartition['aborted']): Buffer[] {
  const ahead = aborted.toSorted((a, b) => b.firstOffset - a.firstOffset);
  const aborting = new Set<bigint>();
  return batches.filter((batch) => {
    if (isLegacy(batch)) return true;
    while ((ahead.at(-1)?.firstOffset ?? Infinity) < offsetAfter(batch)) aborting.add(ahead.pop()!.producerId);
    const [flags, producer] = [batch.readInt16BE(AT.attributes), batch.readBigInt64BE(AT.producer)];
    if (!(flags & FLAGS.control)) return !(flags & FLAGS.transactional && aborting.has(producer));
    if (isAbortMarker(batch)) aborting.delete(producer);
    return false;
  });
}

/** The key of a marker is a version, then 0 for an abort or 1 for a commit. Compaction may have emptied its batch. */
function isAbortMarker(batch: Buffer): boolean {
  if (batch.readInt32BE(AT.count) === 0) return false;
  const cursor = new Cursor(batch.subarray(HEADER_BYTES));
  // The record's length, attributes, time and offset, and its key's length.
  for (let fields = 5; fields > 0; fields--) cursor.varint();
  return cursor.bytes.readInt16BE(cursor.at + 2) === 0;
}

class Cursor {
  at = 0;

  constructor(readonly bytes: Buffer) {}

  varint(): number {
    let [byte, value] = [this.bytes[this.at++], 0];
    if (byte < 0x80) return (byte >>> 1) ^ -(byte & 1);
    for (let scale = 1; ; scale *= 0x80, byte = this.bytes[this.at++]) {
      if (byte === undefined) throw new RangeError('A record is cut short.');
      value += (byte & 0x7f) * scale;
      if (byte < 0x80) return value % 2 === 0 ? value / 2 : -(value + 1) / 2;
    }
  }

  data(dataOf: DataOf): Data | null {
    const length = this.varint();
    return length < 0 ? null : dataOf(this.bytes, this.at, (this.at += length));
  }
}

const textOf: DataOf = (bytes, start, end) => bytes.toString('utf8', start, end);

function readHeaders(cursor: Cursor, dataOf: DataOf): Message['headers'] {
  const count = cursor.varint();
  if (count === 0) return {};
  const headers = new Map<string, Message['headers'][string]>();
  for (let left = count; left > 0; left--) {
    const [name, data] = [cursor.data(textOf) as string, cursor.data(dataOf)];
    headers.set(name, headers.has(name) ? [headers.get(name)!, data].flat() : data);
  }
  return Object.fromEntries(headers);
}

/** The bytes of a batch's records. Rejects if they are damaged, or inflate past the limit. */
export async function recordsOf(batch: Buffer): Promise<Buffer> {
  if (crc32c(batch.subarray(AT.attributes)) !== batch.readUInt32BE(AT.crc)) throw new Error('Its checksum is wrong.');
  const [codec, records] = [batch.readInt16BE(AT.attributes) & FLAGS.codec, batch.subarray(HEADER_BYTES)];
  return codec === 0 || batch.readInt32BE(AT.count) === 0 ? records : inflate(codec, records);
}

/** A batch's messages that lie in the range, some at a time. */
export function* messagesOf(batch: Buffer, records: Buffer, reading: Reading): Generator<Message[]> {
  const { topic, partition, from, to, keyOf, bodyOf, headerOf } = reading;
  const [firstOffset, cursor] = [firstOffsetOf(batch), new Cursor(records)];
  const hasAppendTime = (batch.readInt16BE(AT.attributes) & FLAGS.appendTime) !== 0;
  const time = Number(batch.readBigInt64BE(hasAppendTime ? AT.maxTime : AT.firstTime));
  let messages: Message[] = [];
  for (let left = batch.readInt32BE(AT.count); left > 0; left--) {
    const end = cursor.varint() + cursor.at++;
    if (end > records.length) throw new RangeError('A record is cut short.');
    const delay = cursor.varint();
    const offset = firstOffset + cursor.varint();
    if (offset >= to) break;
    if (offset >= from) {
      const timestamp = hasAppendTime ? time : time + delay;
      const key = cursor.data(keyOf);
      const value = cursor.data(bodyOf);
      messages.push({ topic, partition, offset, timestamp, key, value, headers: readHeaders(cursor, headerOf) });
    }
    cursor.at = end;
    if (messages.length < MESSAGES_AT_ONCE) continue;
    yield messages;
    messages = [];
  }
  yield messages;
}
