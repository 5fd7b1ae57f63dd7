/** Gets the next batches of a user's partition, and decides what an answer without any means. */
import {
  describeTopic,
  EMPTY_ANSWERS_MS,
  isUnauthorised,
  partitionOutOfRange,
  type RawPartition,
  SECOND_OPINION_MS,
  type BrokerSession,
} from '#kafka-client';
import { MillraceError, outageError } from '#plan';
import type { OffsetRange } from '../types.js';
import { deleted } from './offsets.js';
import { offsetAfter, splitBatches } from './record-batches.js';
import type { TopicLink } from './topic-link.js';

const FETCH_BYTES = 1024 * 1024;
/** A guess that keeps a short range from fetching far past its end. The broker sends one whole batch whatever it is asked. */
const BYTES_PER_OFFSET = 1024;
/** The broker answers at once if it has anything, so this only paces the empty answers. */
const WAIT_MS = 250;
const WARN_AFTER_MS = 15_000;
const EMPTY_ANSWERS_OF_A_GAP = 3;

export interface Fetched {
  batches: Buffer[];
  aborted: RawPartition['aborted'];
  /** Where the next fetch starts. */
  next: number;
}

/**
 * A broker answers with nothing when the client is over its quota, or when a read from tiered storage is slow, so the
 * same offset is asked for again. Only compaction can leave a log with no batch in the last of its offsets, and a
 * compacted topic cannot be tiered.
 */
export async function fetchBatches(
  link: TopicLink,
  topic: string,
  range: OffsetRange,
  warn: (message: string) => void,
): Promise<Fetched> {
  const place = `offset ${range.from} of partition ${range.partition} of ${topic}`;
  for (let unexplained = 0, since = performance.now(); ;) {
    const { log, aborted, stableEnd, throttled } = await fetchOnce(link, topic, range);
    const batches = splitBatches(log);
    if (batches.length > 0) return { batches, aborted, next: Math.max(range.from + 1, offsetAfter(batches.at(-1)!)) };
    const isDoubtful = !throttled && log.length === 0 && ++unexplained === EMPTY_ANSWERS_OF_A_GAP;
    if (isDoubtful && (await link.run((session) => isCompacted(session, topic))))
      return { batches, aborted, next: stableEnd };
    const cause = throttled ? 'this client is over its quota' : 'its tiered storage may be slow';
    const waitedMs = performance.now() - since;
    if (waitedMs > WARN_AFTER_MS) warn(`Waiting for Kafka, which holds back the messages of ${topic}: ${cause}.`);
    if (waitedMs > EMPTY_ANSWERS_MS) {
      const remedy = throttled ? 'Raise the quota' : 'If the topic is compacted instead, allow DescribeConfigs on it';
      throw outageError(
        `For ${EMPTY_ANSWERS_MS / 60_000} minutes Kafka has sent nothing from ${place}: ${cause}. ${remedy}.`,
      );
    }
  }
}

async function isCompacted(session: BrokerSession, topic: string): Promise<boolean> {
  try {
    const settings = await describeTopic(session, topic);
    return String(settings['cleanup.policy']).includes('compact') && settings['remote.storage.enable'] !== 'true';
  } catch (error) {
    if (isUnauthorised(error)) return false;
    throw error;
  }
}

/** What it throws as a plain error is tried again, on new connections. */
function fetchOnce(link: TopicLink, topic: string, range: OffsetRange): Promise<RawPartition> {
  const { partition, from: offset } = range;
  const maxBytes = Math.min(FETCH_BYTES, (range.to - offset) * BYTES_PER_OFFSET);
  const shortened = `Partition ${partition} of ${topic} no longer reaches offset ${offset}. The topic was replaced or lost data.`;
  let shortSince: number | undefined;
  return link.run(async (session) => {
    try {
      const fetched = await session.fetchCommitted(topic, { partition, offset, maxBytes }, WAIT_MS);
      // A new leader may be behind for a moment.
      if (!fetched.throttled && fetched.stableEnd <= offset) throw new Error(shortened);
      return fetched;
    } catch (error) {
      if (partitionOutOfRange(error) === undefined) throw error;
      const start = (await session.offsets(topic, 'start', [partition]))[partition];
      if (start > offset) throw deleted(topic, range, start);
      const isSure = performance.now() - (shortSince ??= performance.now()) >= SECOND_OPINION_MS;
      throw isSure ? new MillraceError('MILLRACE_DATA_GONE', shortened) : new Error(shortened);
    }
  });
}
