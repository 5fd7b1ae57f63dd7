import { isUtf8 } from 'node:buffer';
import type { InputTask } from '#io';
import { MillraceError } from '#plan';
import { MAX_INFLATED_BYTES } from '../codecs.js';
import type { KafkaTopicOptions, OffsetRange } from '../connector.js';
import { partitionOutOfRange } from '../failures.js';
import type { RawPartition } from '../raw-fetch.js';
import type { Session } from '../session.js';
import { legacyMessagesOf } from './legacy-messages.js';
import { deleted } from './offsets.js';
import {
  committed,
  firstOffsetOf,
  isLegacy,
  type Message,
  messagesOf,
  offsetAfter,
  type Reading,
  recordsOf,
  splitBatches,
} from './record-batches.js';
import { TopicLink } from './topic-link.js';

const FETCH_BYTES = 1024 * 1024;
/** A guess that keeps a short range from fetching far past its end. The broker sends one whole batch whatever it is asked. */
const BYTES_PER_OFFSET = 1024;

/** The committed messages in a range. Offsets have gaps where a transaction ended, or compaction removed a message. */
export async function* readRange(
  options: KafkaTopicOptions,
  range: OffsetRange,
  task: InputTask,
): AsyncGenerator<Message[]> {
  const { topic } = options;
  const { partition, to } = range;
  const link = new TopicLink(options, 'task', task.signal);
  const dataOf = converter(options, task);
  const fetchFrom = (from: number): Promise<RawPartition | Error> | undefined =>
    from < to
      ? link
          .run((session) => fetchAt(session, topic, { partition, from, to }))
          .catch((error: unknown) => error as Error)
      : undefined;
  try {
    for (let from = range.from, coming = fetchFrom(from); coming;) {
      const fetched = await coming;
      if (!('log' in fetched)) throw fetched;
      const batches = splitBatches(fetched.log);
      const reading = { topic, partition, from, to, dataOf };
      from = Math.max(from + 1, batches.length > 0 ? offsetAfter(batches.at(-1)!) : 0);
      coming = fetchFrom(from);
      for (const batch of committed(batches, fetched.aborted)) {
        if (isLegacy(batch)) yield await legacyMessagesOf(batch, reading);
        else if (firstOffsetOf(batch) < to) yield* readBatch(batch, reading);
      }
    }
  } finally {
    link.close();
  }
}

async function* readBatch(batch: Buffer, reading: Reading): AsyncGenerator<Message[]> {
  try {
    yield* messagesOf(batch, await recordsOf(batch), reading);
  } catch (cause) {
    throw new MillraceError(
      'MILLRACE_CORRUPT_DATA',
      `The batch at offset ${firstOffsetOf(batch)} of partition ${reading.partition} of ${reading.topic} is damaged, or ` +
        `inflates to over ${MAX_INFLATED_BYTES / 2 ** 20} MiB. Read around it with { from } and { to }.`,
      { cause },
    );
  }
}

/** An error that trying again cannot mend is returned, and not thrown. */
async function fetchAt(session: Session, topic: string, range: OffsetRange): Promise<RawPartition | MillraceError> {
  const { partition, from: offset } = range;
  const shortened = `Partition ${partition} of ${topic} no longer reaches offset ${offset}. The topic was replaced or lost data.`;
  try {
    const maxBytes = Math.min(FETCH_BYTES, (range.to - offset) * BYTES_PER_OFFSET);
    const fetched = await session.fetchCommitted(topic, { partition, offset, maxBytes });
    // A new leader may be behind for a moment.
    if (fetched.stableEnd <= offset) throw new Error(shortened);
    return fetched;
  } catch (error) {
    if (partitionOutOfRange(error) === undefined) throw error;
    const start = (await session.offsets(topic, 'start'))[partition];
    return start > offset ? deleted(topic, range, start) : new MillraceError('MILLRACE_DATA_GONE', shortened);
  }
}

function converter({ topic, buffers }: KafkaTopicOptions, task: InputTask): Reading['dataOf'] {
  // A copy, since the bytes are a slice of the whole response.
  if (buffers) return (bytes, start, end) => Buffer.from(bytes.subarray(start, end));
  return (bytes, start, end) => {
    const text = bytes.toString(undefined, start, end);
    if (text.includes('\uFFFD') && !isUtf8(bytes.subarray(start, end)))
      task.warn(
        `The topic ${topic} has bytes that are not UTF-8, which were replaced by U+FFFD. Pass { buffers: true }.`,
      );
    return text;
  };
}
