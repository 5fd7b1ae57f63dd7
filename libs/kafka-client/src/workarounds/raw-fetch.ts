/**
 * A fetch whose records stay bytes. kafkajs would make a dozen objects for each, which costs several times what a typical
 * job then does with it.
 */
import type { Broker } from 'kafkajs';
import { viewOf } from './broker-view.js';

export interface RawPartition {
  /** The offset before which every transaction has ended. */
  stableEnd: number;
  /** The aborted transactions that reach into the log. */
  aborted: { producerId: bigint; firstOffset: number }[];
  /** Whole batches, so they may start before the offset asked for. The last may be cut short. */
  log: Buffer;
  /** The client is over its quota, so the answer says nothing of the log. */
  throttled: boolean;
}

const HELD_BACK: RawPartition = { stableEnd: 0, aborted: [], log: Buffer.alloc(0), throttled: true };

/** An answer about one partition, in any version from 4 to 11, with the fields that kafkajs looks for errors in. */
function decode(bytes: Buffer, version: number): object {
  let at = 0;
  const skip = (length: number): number => (at += length) - length;
  const clientSideThrottleTime = version >= 8 ? bytes.readInt32BE(0) : undefined;
  skip(version >= 7 ? 10 : 4);
  if (bytes.readInt32BE(skip(4)) === 0) return { clientSideThrottleTime, responses: [] };
  const nameLength = bytes.readInt16BE(skip(2));
  const topicName = bytes.toString('utf8', skip(nameLength), at);
  skip(4);
  const [partition, errorCode] = [bytes.readInt32BE(skip(4)), bytes.readInt16BE(skip(2))];
  skip(8);
  const stableEnd = Number(bytes.readBigInt64BE(skip(8)));
  if (version >= 5) skip(8);
  const aborted = Array.from({ length: Math.max(0, bytes.readInt32BE(skip(4))) }, () => ({
    producerId: bytes.readBigInt64BE(skip(8)),
    firstOffset: Number(bytes.readBigInt64BE(skip(8))),
  }));
  if (version >= 11) skip(4);
  const length = Math.max(0, bytes.readInt32BE(skip(4)));
  const throttled = length === 0 && bytes.readInt32BE(0) > 0;
  const found = { partition, errorCode, stableEnd, aborted, throttled, log: bytes.subarray(at, at + length) };
  return { clientSideThrottleTime, responses: [{ topicName, partitions: [found] }] };
}

/** `request` names one partition. */
export async function fetchRaw(broker: Broker, request: Parameters<Broker['fetch']>[0]): Promise<RawPartition> {
  const raw = viewOf(broker, ({ request: { apiVersion }, response }) => ({
    response: { ...response, decode: (bytes) => decode(bytes, apiVersion) },
  }));
  const { responses } = (await raw.fetch(request)) as { responses: { partitions: RawPartition[] }[] };
  return responses[0]?.partitions[0] ?? HELD_BACK;
}
