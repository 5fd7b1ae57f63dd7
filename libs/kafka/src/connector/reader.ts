import { isUtf8 } from 'node:buffer';
import type { InputTask } from '#io';
import { MillraceError } from '#plan';
import { MAX_INFLATED_BYTES, registerCodecs } from '../codecs.js';
import type { KafkaMessage, KafkaTopicOptions, OffsetRange } from '../connector.js';
import { partitionOutOfRange } from '../failures.js';
import type { FetchedRange, FetchedRecord, Session } from '../session.js';
import { deleted } from './offsets.js';
import { PATIENCE_MS, TopicLink } from './topic-link.js';

const FETCH_BYTES = 1024 * 1024;

type Message = KafkaMessage<string | Buffer>;

/** The committed messages in a range. Offsets have gaps where a transaction ended, or compaction removed a message. */
export async function* readRange(
  options: KafkaTopicOptions,
  range: OffsetRange,
  task: InputTask,
): AsyncGenerator<Message[]> {
  const { topic } = options;
  const { partition, to } = range;
  const link = new TopicLink(options, PATIENCE_MS.task, task.signal);
  const messageOf = converter(options, partition, task);
  registerCodecs();
  try {
    for (let offset = range.from; offset < to;) {
      const fetched = await link.run((session) => fetchAt(session, topic, { partition, from: offset, to }));
      if (fetched instanceof Error) throw fetched;
      const inRange = (record: FetchedRecord): boolean => Number(record.offset) >= offset && Number(record.offset) < to;
      yield committed(fetched).filter(inRange).map(messageOf);
      // A batch keeps its last offset when its last messages are compacted away. kafkajs hides one that has none left.
      const batch = fetched.records.at(-1)?.batchContext;
      const last = batch
        ? Number(batch.firstOffset) + batch.lastOffsetDelta
        : Number(fetched.records.at(-1)?.offset ?? 0);
      offset = Math.max(offset, last) + 1;
    }
  } finally {
    link.close();
  }
}

/** An error that trying again cannot mend is returned, and not thrown. */
async function fetchAt(session: Session, topic: string, range: OffsetRange): Promise<FetchedRange | MillraceError> {
  const { partition, from: offset } = range;
  const shortened = `Partition ${partition} of ${topic} no longer reaches offset ${offset}. The topic was replaced or lost data.`;
  try {
    const [fetched] = await session.fetch(topic, [{ partition, offset, maxBytes: FETCH_BYTES }], 0, 'committed');
    // A new leader may be behind for a moment.
    if (fetched.stableEnd <= offset) throw new Error(shortened);
    return fetched;
  } catch (error) {
    if (partitionOutOfRange(error) === undefined) throw error;
    const start = (await session.offsets(topic, 'start'))[partition];
    return start > offset ? deleted(topic, range, start) : new MillraceError('MILLRACE_DATA_GONE', shortened);
  }
}

/** The broker sends aborted messages too, with where each aborted transaction starts. It ends at its producer's marker. */
function committed({ records, aborted }: FetchedRange): FetchedRecord[] {
  const ahead = aborted.toSorted((a, b) => Number(b.firstOffset) - Number(a.firstOffset));
  const aborting = new Set<string>();
  return records.filter(({ offset, isControlRecord, batchContext, key }) => {
    while (Number(ahead.at(-1)?.firstOffset) <= Number(offset)) aborting.add(ahead.pop()!.producerId);
    if (!isControlRecord) return !(batchContext?.inTransaction && aborting.has(batchContext.producerId));
    // The key of a marker is a version, then 0 for an abort or 1 for a commit.
    if (key?.readInt16BE(2) === 0) aborting.delete(batchContext!.producerId);
    return false;
  });
}

function converter(
  { topic, buffers }: KafkaTopicOptions,
  partition: number,
  task: InputTask,
): (record: FetchedRecord) => Message {
  const dataOf = (bytes: Buffer | null | undefined): string | Buffer | null => {
    if (!bytes) return null;
    // A copy, since the bytes are a slice of the whole response.
    if (buffers) return Buffer.from(bytes);
    if (!isUtf8(bytes))
      task.warn(
        `The topic ${topic} has bytes that are not UTF-8, which were replaced by U+FFFD. Pass { buffers: true }.`,
      );
    return bytes.toString();
  };
  return ({ offset, timestamp, key, value, headers = {}, attributes, batchContext }) => {
    if (batchContext && attributes !== 0) {
      throw new MillraceError(
        'MILLRACE_CORRUPT_DATA',
        `The batch at offset ${batchContext.firstOffset} of partition ${partition} of ${topic} is damaged, or inflates ` +
          `to over ${MAX_INFLATED_BYTES / 2 ** 20} MiB. Read around it with { from } and { to }.`,
      );
    }
    const entries = Object.entries(headers as Record<string, Buffer | Buffer[]>);
    return {
      topic,
      partition,
      offset: Number(offset),
      timestamp: Number(timestamp),
      key: dataOf(key),
      value: dataOf(value),
      headers: Object.fromEntries(
        entries.map(([name, data]) => [name, Array.isArray(data) ? data.map(dataOf) : dataOf(data)]),
      ),
    };
  };
}
