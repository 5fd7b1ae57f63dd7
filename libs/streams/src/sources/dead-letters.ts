import { type BrokerAddress, type KafkaMessage, KafkaRangesFormat } from '#kafka/connector';
import type { Context } from '#rdd';
import { type LaneRange, LanesFormat } from '../tasks/lanes.js';
import type { DeadLetter } from './source.js';

export interface Route {
  address: BrokerAddress;
  deadLetterTopic: string;
  stream: string;
}

/** Reads the messages again, as bytes, so that each is passed on exactly as it was written. */
export async function sendDeadLetters(
  ctx: Context,
  { address, deadLetterTopic, stream }: Route,
  { letters, id, signal }: { letters: DeadLetter[]; id: string; signal: AbortSignal },
): Promise<void> {
  const [ranges, formats] = [new Map<string, LaneRange>(), new Map<string, KafkaRangesFormat>()];
  for (const [partition, offset, , topic] of letters) {
    const lane = `${topic} ${partition}`;
    const { from = offset, to = offset } = ranges.get(lane) ?? {};
    ranges.set(lane, { topic, lane, partition, from: Math.min(from, offset), to: Math.max(to, offset + 1) });
    if (!formats.has(topic)) formats.set(topic, new KafkaRangesFormat({ ...address, topic, buffers: true }, []));
  }
  const reasons = ctx.broadcast(
    new Map(letters.map(([partition, offset, reason, topic]) => [`${topic} ${partition} ${offset}`, reason])),
  );
  const inOrder = [...ranges.values()].sort(
    (a, b) => Number(a.topic > b.topic) - Number(a.topic < b.topic) || a.partition - b.partition,
  );
  const marked = ({ topic, partition, offset, key, value, headers }: KafkaMessage<unknown>): object[] => {
    const reason = reasons.value.get(`${topic} ${partition} ${offset}`);
    const origin = { 'millrace-topic': topic, 'millrace-partition': `${partition}`, 'millrace-offset': `${offset}` };
    const added = { ...origin, 'millrace-stream': stream, 'millrace-error': reason };
    return reason === undefined ? [] : [{ key, value, headers: { ...headers, ...added } }];
  };
  try {
    await ctx
      .hadoopRDD(new LanesFormat(formats, inOrder))
      .flatMap(marked)
      .saveToKafka({ ...address, topic: deadLetterTopic, id, signal });
  } finally {
    await reasons.destroy();
  }
}
