/** What the driver asks about a user's topic. */
import type { BrokerSession } from '#kafka-client';
import { MillraceError } from '#plan';
import type { KafkaPosition, KafkaTopicOptions, OffsetRange, TopicAddress } from '../types.js';
import { TopicLink } from './topic-link.js';

async function ask<T>(
  address: TopicAddress,
  signal: AbortSignal,
  work: (session: BrokerSession) => Promise<T>,
): Promise<T> {
  const link = new TopicLink(address, 'driver', signal);
  try {
    return await link.run(work);
  } finally {
    link.close();
  }
}

export function countPartitions(address: TopicAddress, signal: AbortSignal): Promise<number> {
  return ask(address, signal, (session) => session.partitionCount(address.topic));
}

/** The end of a log is its last stable offset, so every transaction in a range has ended, and the range never changes. */
export async function fixOffsets(
  options: KafkaTopicOptions,
  signal: AbortSignal,
  operator = 'kafkaTopic',
): Promise<OffsetRange[]> {
  const { topic } = options;
  const { starts, ends, from, to } = await ask(options, signal, async (session) => {
    const [starts, ends] = [await session.offsets(topic, 'start'), await session.offsets(topic, 'end')];
    const resolve = async (position: KafkaPosition, otherwise: number[]): Promise<number[]> => {
      if (typeof position === 'string') return position === 'earliest' ? starts : ends;
      if (!(position instanceof Date)) return Object.assign([...otherwise], position);
      // -1 means that no message is that late.
      const found = await session.offsets(topic, position);
      return found.map((offset, partition) => (offset < 0 ? ends[partition] : Math.min(offset, ends[partition])));
    };
    return { starts, ends, from: await resolve(options.from ?? {}, starts), to: await resolve(options.to ?? {}, ends) };
  });
  const invalid = (problem: string): MillraceError =>
    new MillraceError('MILLRACE_INVALID_ARGUMENT', `${operator}: ${problem}.`);
  const named = Math.max(from.length, to.length);
  if (named > ends.length) throw invalid(`${topic} has no partition ${named - 1}. Its last is ${ends.length - 1}`);
  return ends.map((end, partition) => {
    const range = { partition, from: from[partition], to: to[partition] };
    const where = `partition ${partition} of ${topic}`;
    if (Math.max(range.from, range.to) > end)
      throw invalid(`offset ${Math.max(range.from, range.to)} is past the end of ${where}, which is ${end}`);
    if (range.from > range.to)
      throw invalid(`{ from } is offset ${range.from} of ${where}, which is after { to }, ${range.to}`);
    if (range.from < Math.min(range.to, starts[partition])) throw deleted(topic, range, starts[partition]);
    return range;
  });
}

export function deleted(topic: string, { partition, from, to }: OffsetRange, start: number): MillraceError {
  return new MillraceError(
    'MILLRACE_DATA_GONE',
    `Kafka has deleted ${Math.min(start, to) - from} of the offsets to be read from partition ${partition} of ${topic}, ` +
      `which now starts at ${start}. Start later with { from }, raise the topic's retention, or checkpoint the RDD.`,
  );
}
