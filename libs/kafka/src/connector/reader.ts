import { isUtf8 } from 'node:buffer';
import type { InputTask } from '#io';
import { MAX_INFLATED_BYTES } from '#kafka-client/compression';
import { MillraceError } from '#plan';
import type { KafkaTopicOptions, OffsetRange } from '../types.js';
import { fetchBatches, type Fetched } from './fetcher.js';
import { legacyMessagesOf } from './legacy-messages.js';
import {
  committed,
  type DataOf,
  firstOffsetOf,
  isLegacy,
  type Message,
  messagesOf,
  type Reading,
  recordsOf,
} from './record-batches.js';
import { TopicLink } from './topic-link.js';

/** For what is about to be decoded by its schema. */
const sliceOf: DataOf = (bytes, start, end) => bytes.subarray(start, end);

/** The committed messages in a range. Offsets have gaps where a transaction ended, or compaction removed a message. */
export async function* readRange(
  options: KafkaTopicOptions,
  range: OffsetRange,
  task: InputTask,
  isDecoded: boolean,
): AsyncGenerator<Message[]> {
  const { topic } = options;
  const { partition, to } = range;
  const link = new TopicLink(options, 'task', task.signal);
  const dataOf = converter(options, task);
  const { schemaRegistry } = options;
  const parts = {
    keyOf: schemaRegistry?.key ? sliceOf : dataOf,
    bodyOf: isDecoded ? sliceOf : dataOf,
    headerOf: dataOf,
  };
  const warn = (message: string): void => task.warn(message);
  const fetchFrom = (from: number): Promise<Fetched | Error> | undefined =>
    from < to
      ? fetchBatches(link, topic, { partition, from, to }, warn).catch((error: unknown) => error as Error)
      : undefined;
  try {
    for (let from = range.from, coming = fetchFrom(from); coming;) {
      const fetched = await coming;
      if (!('batches' in fetched)) throw fetched;
      const reading = { topic, partition, from, to, ...parts };
      coming = fetchFrom((from = fetched.next));
      for (const batch of committed(fetched.batches, fetched.aborted))
        if (isLegacy(batch) || firstOffsetOf(batch) < to) yield* readBatch(batch, reading);
    }
  } finally {
    link.close();
  }
}

async function* readBatch(batch: Buffer, reading: Reading): AsyncGenerator<Message[]> {
  try {
    if (isLegacy(batch)) yield await legacyMessagesOf(batch, reading);
    else yield* messagesOf(batch, await recordsOf(batch), reading);
  } catch (cause) {
    throw new MillraceError(
      'MILLRACE_CORRUPT_DATA',
      `The batch at offset ${firstOffsetOf(batch)} of partition ${reading.partition} of ${reading.topic} is damaged, or ` +
        `inflates to over ${MAX_INFLATED_BYTES / 2 ** 20} MiB. Read around it with { from } and { to }.`,
      { cause },
    );
  }
}

function converter({ topic, buffers }: KafkaTopicOptions, task: InputTask): DataOf {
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
