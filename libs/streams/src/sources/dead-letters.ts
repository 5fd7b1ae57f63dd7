import { type KafkaMessage, KafkaRangesFormat, type OffsetRange, type TopicAddress } from '#kafka/connector';
import type { Context } from '#rdd';
import type { DeadLetter } from './source.js';

export interface Route {
  address: TopicAddress;
  deadLetterTopic: string;
  stream: string;
}

/** Reads the messages again, as bytes, so that each is passed on exactly as it was written. */
export async function sendDeadLetters(
  ctx: Context,
  { address, deadLetterTopic, stream }: Route,
  { letters, id, signal }: { letters: DeadLetter[]; id: string; signal: AbortSignal },
): Promise<void> {
  const ranges = new Map<number, OffsetRange>();
  for (const [partition, offset] of letters) {
    const { from = offset, to = offset } = ranges.get(partition) ?? {};
    ranges.set(partition, { partition, from: Math.min(from, offset), to: Math.max(to, offset + 1) });
  }
  const reasons = ctx.broadcast(
    new Map(letters.map(([partition, offset, reason]) => [`${partition} ${offset}`, reason])),
  );
  const inOrder = [...ranges.values()].sort((a, b) => a.partition - b.partition);
  const marked = ({ topic, partition, offset, key, value, headers }: KafkaMessage<string | Buffer>): object[] => {
    const reason = reasons.value.get(`${partition} ${offset}`);
    const origin = { 'millrace-topic': topic, 'millrace-partition': `${partition}`, 'millrace-offset': `${offset}` };
    const added = { ...origin, 'millrace-stream': stream, 'millrace-error': reason };
    return reason === undefined ? [] : [{ key, value, headers: { ...headers, ...added } }];
  };
  try {
    await ctx
      .hadoopRDD(new KafkaRangesFormat({ ...address, buffers: true }, inOrder))
      .flatMap(marked)
      .saveToKafka({ ...address, topic: deadLetterTopic, id, signal });
  } finally {
    await reasons.destroy();
  }
}
