import kafkajs, { type PartitionMetadata } from 'kafkajs';
import {
  BROKER_BATCH_BYTES,
  isMissingTopic,
  isPermanent,
  isTooLarge,
  type KafkaSettings,
  Link,
  partitionOutOfRange,
  type BrokerSession,
} from '#kafka-client';

const ID_HEADER = 'millrace-message-id';
/** Long enough for a topic that was made a moment ago to be known. */
const PATIENCE_MS = 150;

export interface ReplyMessage {
  /** Unique to the message, and the same at each try. */
  id: string;
  key?: Buffer | string;
  value?: Buffer | string;
  headers: Record<string, Buffer | string>;
}

/** Where a message is about to go: if it arrives, it will be at this offset or a later one. */
export interface ReplyPosition {
  topic: string;
  partition: number;
  offset: number;
}

/**
 * Writes single messages to topics that users name. It never repeats a write by itself: a sender that has stored the
 * position first can look whether a write in doubt arrived, and so deliver each message once.
 */
export class ReplyProducer {
  readonly #link: Link;

  constructor(settings: KafkaSettings) {
    this.#link = new Link(settings, 'replies');
  }

  /** The partition asked for if it exists, or else the key's, as Java's producer chooses. `undefined` if there is no topic. */
  async positionFor(topic: string, key: ReplyMessage['key'], wanted?: number): Promise<ReplyPosition | undefined> {
    const ends = await this.#unlessRefused((session) => session.offsets(topic, 'end'));
    if (!ends) return undefined;
    const partitionMetadata = ends.map((_, partitionId) => ({ partitionId, leader: 0 }) as PartitionMetadata);
    const message = { key, value: null, partition: wanted !== undefined && wanted < ends.length ? wanted : undefined };
    const partition = kafkajs.Partitioners.DefaultPartitioner()({ topic, partitionMetadata, message });
    return { topic, partition, offset: ends[partition] };
  }

  /** False too if the topic has gone, or may not be read. */
  async hasArrived(id: string, { topic, partition, offset }: ReplyPosition): Promise<boolean> {
    const search = async (session: BrokerSession): Promise<boolean> => {
      const starts = await session.offsets(topic, 'start');
      if (partition >= starts.length) return false;
      for (let next = Math.max(offset, starts[partition]), end = Infinity; next < end;) {
        const range = { partition, offset: next, maxBytes: 4 * BROKER_BATCH_BYTES };
        const fetched = (await session.fetch(topic, [range], 0)).at(0);
        // A quota holds the answer back. The next request on this connection waits for as long as the broker asked.
        if (!fetched) continue;
        if (fetched.records.some(({ headers }) => String(headers?.[ID_HEADER]) === id)) return true;
        end = fetched.end;
        next = Math.max(next + 1, Number(fetched.records.at(-1)?.offset ?? next) + 1);
      }
      return false;
    };
    return (await this.#unlessRefused(search)) ?? false;
  }

  /** If it rejects, the message may have arrived or not. */
  async send(
    { id, key, value, headers }: ReplyMessage,
    { topic, partition }: ReplyPosition,
  ): Promise<'sent' | 'too-large' | 'refused'> {
    const messages = [{ key, value: value ?? null, headers: { ...headers, [ID_HEADER]: id } }];
    try {
      await this.#link.run((session) => session.produce(topic, [{ partition, messages }]), { patienceMs: 0 });
      return 'sent';
    } catch (error) {
      if (isTooLarge(error)) return 'too-large';
      if (isPermanent(error) || isMissingTopic(error)) return 'refused';
      throw error;
    }
  }

  close(): void {
    this.#link.close();
  }

  async #unlessRefused<T>(work: (session: BrokerSession) => Promise<T>): Promise<T | undefined> {
    try {
      return await this.#link.run(work, { patienceMs: PATIENCE_MS });
    } catch (error) {
      const { cause } = error as Error;
      if (isPermanent(error) || isMissingTopic(error) || partitionOutOfRange(cause) !== undefined) return undefined;
      throw error;
    }
  }
}
