/**
 * Reads the texts that were committed with a group's offsets. kafkajs stops at version 4 of OffsetFetch, which answers
 * with the old ones while a transaction's commit is still being applied. Version 7 can refuse to.
 */
import type { Broker } from 'kafkajs';
import Decoder from 'kafkajs/src/protocol/decoder.js';
import Encoder from 'kafkajs/src/protocol/encoder.js';
import { MillraceError } from '#plan';
import { viewOf } from './broker-view.js';

const [API_KEY, VERSION] = [9, 7];
const NO_TAGS = 0;
/** A partition's offset and its leader's epoch. */
const UNREAD_BYTES = 12;

export interface MetadataRequest {
  groupId: string;
  topic: string;
  /** How many, counting from the first. */
  partitions: number;
  /** Whether to be refused, with UNSTABLE_OFFSET_COMMIT, while a transaction holds offsets for any of them. */
  stable: boolean;
}

/** The first tags end the request's header, which kafkajs writes in its older form. A list's length is written plus one. */
function encode({ groupId, topic, partitions, stable }: MetadataRequest): Encoder {
  const out = new Encoder().writeUVarInt(NO_TAGS).writeUVarIntString(groupId);
  out
    .writeUVarInt(2)
    .writeUVarIntString(topic)
    .writeUVarInt(partitions + 1);
  for (let partition = 0; partition < partitions; partition++) out.writeInt32(partition);
  return out.writeUVarInt(NO_TAGS).writeBoolean(stable).writeUVarInt(NO_TAGS);
}

/** With the fields that kafkajs looks for errors in. */
function decode(bytes: Buffer): object {
  const from = new Decoder(bytes);
  const tagged = <T>(fields: T): T => (from.readTaggedFields(), fields);
  const readPartition = (): object => {
    const partition = from.readInt32();
    from.forward(UNREAD_BYTES);
    return tagged({ partition, metadata: from.readUVarIntString(), errorCode: from.readInt16() });
  };
  const readTopic = (): object =>
    tagged({ topic: from.readUVarIntString(), partitions: from.readUVarIntArray(readPartition) });
  from.readTaggedFields();
  const clientSideThrottleTime = from.readInt32();
  return { clientSideThrottleTime, responses: from.readUVarIntArray(readTopic), errorCode: from.readInt16() };
}

/** By partition, and empty where there is none. */
export async function offsetMetadata(coordinator: Broker, asked: MetadataRequest): Promise<string[]> {
  const { versions } = coordinator as unknown as { versions: Record<number, { maxVersion: number }> };
  if (versions[API_KEY].maxVersion < VERSION)
    throw new MillraceError('MILLRACE_IO', 'Exactly once to Kafka needs brokers of version 2.5 or later.');
  const view = viewOf(coordinator, ({ request, response }) => ({
    request: { ...request, apiVersion: VERSION, encode: async () => encode(asked) },
    response: { ...response, decode },
  }));
  const { responses } = await view.offsetFetch({ groupId: asked.groupId, topics: [] });
  const texts = Array<string>(asked.partitions).fill('');
  for (const { partition, metadata } of responses[0].partitions as { partition: number; metadata?: string }[])
    texts[partition] = metadata ?? '';
  return texts;
}
