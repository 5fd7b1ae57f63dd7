/** The log format from before Kafka 0.11: each entry is one message, or a compressed run of entries. */
import { inflate } from '#kafka-client/compression';
import { type Data, type DataOf, firstOffsetOf, type Message, type Reading, splitBatches } from './record-batches.js';

/** Only version 1 has a time. */
const AT = { magic: 16, attributes: 17, time: 18 };
const FLAGS = { codec: 7, appendTime: 8 };

interface Entry {
  offset: number;
  timestamp: number;
  key: Buffer | null;
  value: Buffer | null;
}

function entryOf(bytes: Buffer): Entry {
  const hasTime = bytes[AT.magic] > 0;
  let at = AT.time + (hasTime ? 8 : 0);
  function field(): Buffer | null {
    const [length, start] = [bytes.readInt32BE(at), (at += 4)];
    if (start + length > bytes.length) throw new RangeError('A message is cut short.');
    return length < 0 ? null : bytes.subarray(start, (at += length));
  }
  const timestamp = hasTime ? Number(bytes.readBigInt64BE(AT.time)) : NaN;
  return { offset: firstOffsetOf(bytes), timestamp, key: field(), value: field() };
}

/** A run has the offset of its last entry. In version 1 those inside it count from the run's start. */
async function entriesOf(bytes: Buffer): Promise<Entry[]> {
  const [outer, flags] = [entryOf(bytes), bytes[AT.attributes]];
  if (!(flags & FLAGS.codec)) return [outer];
  const inner = splitBatches(await inflate(flags & FLAGS.codec, outer.value!)).map(entryOf);
  const base = bytes[AT.magic] > 0 ? outer.offset - inner.at(-1)!.offset : 0;
  return inner.map((entry) => ({
    ...entry,
    offset: base + entry.offset,
    timestamp: flags & FLAGS.appendTime ? outer.timestamp : entry.timestamp,
  }));
}

/** An entry's messages that lie in the range. Rejects if it is damaged, or inflates past the limit. */
export async function legacyMessagesOf(
  entry: Buffer,
  { topic, partition, from, to, keyOf, bodyOf }: Reading,
): Promise<Message[]> {
  const data = (bytes: Buffer | null, dataOf: DataOf): Data | null => bytes && dataOf(bytes, 0, bytes.length);
  return (await entriesOf(entry))
    .filter(({ offset }) => offset >= from && offset < to)
    .map(({ offset, timestamp, key, value }) => ({
      ...{ topic, partition, offset, timestamp },
      ...{ key: data(key, keyOf), value: data(value, bodyOf), headers: {} },
    }));
}
