import type { Socket } from 'node:net';
import kafkajs, {
  type Admin,
  type Assigner,
  type Broker,
  type Cluster,
  type Kafka,
  type KafkaMessage,
  type Message,
} from 'kafkajs';
import { clientConfig, openSocket, REQUEST_TIMEOUT_MS, RETRY } from './client-config.js';
import { fetchRaw, type RawPartition } from './raw-fetch.js';
import type { KafkaSettings } from './settings.js';

const ALL_REPLICAS = -1;
const [READ_UNCOMMITTED, READ_COMMITTED] = [0, 1];
const MAX_RESPONSE_BYTES = 16 * 1024 * 1024;

export interface OutgoingBatch {
  partition: number;
  messages: Message[];
}

export interface FetchRange {
  partition: number;
  offset: number;
  maxBytes: number;
}

interface FetchedPartition {
  partition: number;
  highWatermark: string;
  messages: KafkaMessage[];
}

export interface FetchedRange {
  partition: number;
  /** The offset after the last record that can be read. */
  end: number;
  /** Whole batches, so they may start before the offset asked for. Their buffers pin the whole response. */
  records: KafkaMessage[];
}

function fetchRequest(
  topic: string,
  ranges: FetchRange[],
  maxWaitTime: number,
  isolationLevel: number,
): Parameters<Broker['fetch']>[0] {
  const partitions = ranges.map(({ partition, offset, maxBytes }) => ({
    partition,
    fetchOffset: `${offset}`,
    maxBytes,
  }));
  return { isolationLevel, maxWaitTime, maxBytes: MAX_RESPONSE_BYTES, topics: [{ topic, partitions }] };
}

/**
 * kafkajs has no way to read a partition without joining a group. It does hand its `Cluster` to an assigner's factory
 * as soon as a consumer is made, so we make one, keep the cluster, and never run the consumer.
 */
function clusterOf(kafka: Kafka): Cluster {
  let captured: Cluster | undefined;
  const capture = ({ cluster }: { cluster: Cluster }): Assigner => {
    captured = cluster;
    return {} as Assigner;
  };
  kafka.consumer({ groupId: 'never-joined', allowAutoTopicCreation: false, partitionAssigners: [capture] });
  return captured!;
}

/**
 * Connections to the brokers, good until the first failure. Nothing here retries: kafkajs's own retries cannot be
 * interrupted, and a client that has once seen a topic vanish fails ever after (kafkajs #1622). `Link` starts afresh.
 */
export class Session {
  /** The first error of any of its sockets, which kafkajs passes on only as text. */
  socketError: unknown;
  readonly #kafka: Kafka;
  readonly #cluster: Cluster;
  readonly #sockets = new Set<Socket>();
  readonly #topics = new Map<string, Promise<void>>();
  #admin: Promise<Admin> | undefined;
  #destroyed = false;

  constructor(settings: KafkaSettings) {
    this.#kafka = new kafkajs.Kafka({
      ...clientConfig(settings),
      retry: { ...RETRY, retries: 0 },
      socketFactory: (options) => {
        if (this.#destroyed) throw new Error('The connection was closed.');
        const socket = openSocket(options);
        this.#sockets.add(socket);
        socket.once('error', (error) => (this.socketError ??= error));
        return socket.once('close', () => this.#sockets.delete(socket));
      },
    });
    this.#cluster = clusterOf(this.#kafka);
  }

  admin(): Promise<Admin> {
    if (!this.#admin) {
      const admin = this.#kafka.admin();
      this.#admin = admin.connect().then(() => admin);
    }
    return this.#admin;
  }

  /** The metadata is read again if it knows fewer than `expected`, as partitions can be added to a topic. */
  async partitionCount(topic: string, expected = 0): Promise<number> {
    await this.#learn(topic);
    if (this.#cluster.findTopicPartitionMetadata(topic).length < expected) await this.#cluster.refreshMetadata();
    return this.#cluster.findTopicPartitionMetadata(topic).length;
  }

  /** By partition: its first offset, the one after its last stable one, or its first at or after a time. */
  async offsets(topic: string, edge: 'start' | 'end' | Date): Promise<number[]> {
    const partitions = Array.from({ length: await this.partitionCount(topic) }, (_, partition) => ({ partition }));
    const where = edge instanceof Date ? { fromTimestamp: edge.getTime() } : { fromBeginning: edge === 'start' };
    const [found] = await this.#cluster.fetchTopicsOffset([{ topic, partitions, ...where }]);
    return found.partitions.sort((a, b) => a.partition - b.partition).map(({ offset }) => Number(offset));
  }

  /**
   * Takes at most one batch for a partition, and resolves to the offset of each partition's first new record. It is
   * not idempotent: after a lost acknowledgement, kafkajs's idempotent producer can drop a send and report success
   * (kafkajs #1005). So a retry may leave a second copy, but the offset always marks a complete one.
   */
  async produce(topic: string, batches: OutgoingBatch[]): Promise<Map<number, number>> {
    const offsets = new Map<number, number>();
    await this.#askLeaders(topic, batches, async (broker, partitions) => {
      const response = (await broker.produce({
        acks: ALL_REPLICAS,
        timeout: REQUEST_TIMEOUT_MS,
        topicData: [{ topic, partitions }],
      })) as { topics: { partitions: { partition: number; baseOffset: string }[] }[] };
      for (const { partition, baseOffset } of response.topics[0].partitions) offsets.set(partition, Number(baseOffset));
    });
    return offsets;
  }

  /**
   * Waits up to `maxWaitMs` for a record. One partition's error rejects the call. Call it once at a time: a broker
   * answers a connection's requests in turn, and kafkajs opens the connection twice if two calls find it closed.
   */
  async fetch(topic: string, ranges: FetchRange[], maxWaitMs: number): Promise<FetchedRange[]> {
    const fetched: FetchedRange[] = [];
    await this.#askLeaders(topic, ranges, async (broker, own) => {
      const { responses } = (await broker.fetch(fetchRequest(topic, own, maxWaitMs, READ_UNCOMMITTED))) as {
        responses: { partitions: FetchedPartition[] }[];
      };
      for (const { partition, messages, highWatermark } of responses.flatMap(({ partitions }) => partitions))
        fetched.push({ partition, records: messages, end: Number(highWatermark) });
    });
    return fetched;
  }

  /** Like `fetch`, for one partition, with no wait and no transaction that is open. */
  async fetchCommitted(topic: string, range: FetchRange): Promise<RawPartition> {
    let fetched!: RawPartition;
    await this.#askLeaders(topic, [range], async (broker) => {
      fetched = await fetchRaw(broker, fetchRequest(topic, [range], 0, READ_COMMITTED));
    });
    return fetched;
  }

  /** Rejects every request in flight at once, where kafkajs's `disconnect` would wait for the answers. */
  destroy(): void {
    this.#destroyed = true;
    for (const socket of this.#sockets) socket.destroy(new Error('The connection was closed.'));
  }

  #learn(topic: string): Promise<void> {
    let learnt = this.#topics.get(topic);
    if (!learnt) {
      learnt = this.#cluster.connect().then(() => this.#cluster.addTargetTopic(topic));
      this.#topics.set(topic, learnt);
    }
    return learnt;
  }

  /** Settles only when every leader has answered, so that a failure leaves no request in flight. */
  async #askLeaders<Item extends { partition: number }>(
    topic: string,
    items: Item[],
    ask: (broker: Broker, own: Item[]) => Promise<void>,
  ): Promise<void> {
    await this.#learn(topic);
    const leaders = this.#cluster.findLeaderForPartitions(
      topic,
      items.map(({ partition }) => partition),
    );
    if (Object.values(leaders).flat().length < items.length) throw new Error(`${topic} has lost partitions.`);
    const asking = Object.entries(leaders).map(async ([nodeId, led]) => {
      const broker = await this.#cluster.findBroker({ nodeId });
      await ask(
        broker,
        items.filter(({ partition }) => led.includes(partition)),
      );
    });
    await Promise.allSettled(asking);
    await Promise.all(asking);
  }
}
