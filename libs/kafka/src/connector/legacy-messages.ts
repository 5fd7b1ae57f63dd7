/** Logs from before Kafka 0.11 are rare enough to be left to kafkajs's own decoder. */
import { createRequire } from 'node:module';
import type { KafkaMessage } from 'kafkajs';
import { registerCodecs } from '../codecs.js';
import type { Data, DataOf, Message, Reading } from './record-batches.js';

const require = createRequire(import.meta.url);
const Decoder = require('kafkajs/src/protocol/decoder.js') as new (bytes: Buffer) => object;
const decodeSet = require('kafkajs/src/protocol/messageSet/decoder.js') as (
  decoder: object,
  length: number,
) => Promise<KafkaMessage[]>;

export async function legacyMessagesOf(
  entry: Buffer,
  { topic, partition, from, to, keyOf, bodyOf }: Reading,
): Promise<Message[]> {
  registerCodecs();
  const data = (bytes: Buffer | null, dataOf: DataOf): Data | null => bytes && dataOf(bytes, 0, bytes.length);
  return (await decodeSet(new Decoder(entry), entry.length))
    .map(({ offset, timestamp, key, value }) => ({
      ...{ topic, partition, offset: Number(offset), timestamp: Number(timestamp) },
      ...{ key: data(key, keyOf), value: data(value, bodyOf), headers: {} },
    }))
    .filter(({ offset }) => offset >= from && offset < to);
}
