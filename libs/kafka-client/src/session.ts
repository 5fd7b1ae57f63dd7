import type { Socket } from 'node:net';
import kafkajs, { type Broker, type Cluster, type KafkaMessage, type Message } from 'kafkajs';
import { clientConfig, REQUEST_TIMEOUT_MS } from './client-config.js';
import type { KafkaSettings } from './settings.js';
import { seeing } from './workarounds/broker-view.js';
import { clusterOf } from './workarounds/cluster.js';
import { stopIdleTimers } from './workarounds/idle-timers.js';
import { brokersOf, tolerateOfflinePartitions } from './workarounds/metadata.js';
import { fetchRaw, type RawPartition } from './workarounds/raw-fetch.js';
import { type Producer, produceRaw } from './workarounds/raw-produce.js';
import { RETRY } from './workarounds/retry.js';
import { openSocket } from './workarounds/sockets.js';

const ALL_REPLICAS = -1;
const [READ_UNCOMMITTED, READ_COMMITTED] = [0, 1];
const EDGES = { start: -2, end: -1 };
const COORDINATORS = { group: 0, transaction: 1 };
const MAX_RESPONSE_BYTES = 16 * 1024 * 1024;

export interface OutgoingBatch {
  partition: number;
  messages: Message[];
  /** In a transaction, how many messages the partition has taken before these. */
  firstSequence?: number;
}

export interface FetchRange {
  partition: number;
  offset: number;
  maxBytes: number;
}

interface Produced {
  topics: { partitions: { partition: number; errorCode: number; baseOffset: string }[] }[];
}

/** kafkajs's typings leave it out of a broker. */
interface OffsetLister {
  listOffsets(request: object): Promise<{ responses: { partitions: { partition: number; offset: string }[] }[] }>;
}

interface CoordinatorFinder {
  findGroupCoordinator(request: object): Promise<{ coordinator: { nodeId: number } }>;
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
 * Connections to the brokers, good until the first failure. Nothing here retries: kafkajs's own retries cannot be
 * interrupted, and a client that has once seen a topic vanish fails ever after (kafkajs #1622). `Link` starts afresh.
 */
export class BrokerSession {
  /** The first error of any of its sockets, which kafkajs passes on only as text. */
  socketError: unknown;
  /** Whether its first broker has answered, and let it in. */
  connected = false;
  readonly startedAt = performance.now();
  readonly #cluster: Cluster;
  /** Each with its `host:port`. */
  readonly #sockets = new Map<Socket, string>();
  readonly #topics = new Map<string, Promise<void>>();
  readonly #coordinators = new Map<string, string>();
  #destroyed = false;

  /** `seed` is the broker that it first asks about the others. */
  constructor(
    settings: KafkaSettings,
    readonly seed: string,
  ) {
    const kafka = new kafkajs.Kafka({
      ...clientConfig(settings),
      brokers: [seed],
      retry: { ...RETRY, retries: 0 },
      socketFactory: (options) => {
        if (this.#destroyed) throw new Error('The connection was closed.');
        const socket = openSocket(options);
        this.#sockets.set(socket, `${options.host}:${options.port}`);
        socket.once('error', (error) => (this.socketError ??= error));
        return socket.once('close', () => this.#sockets.delete(socket));
      },
    });
    this.#cluster = clusterOf(kafka);
    stopIdleTimers(this.#cluster);
    tolerateOfflinePartitions(this.#cluster);
  }

  /** Those that were alive when it last asked, as `host:port`. `undefined` before that. */
  get brokers(): string[] | undefined {
    return brokersOf(this.#cluster);
  }

  /** The addresses that it has connections to. */
  get dialled(): string[] {
    return [...this.#sockets.values()];
  }

  async liveBrokers(): Promise<string[]> {
    await this.#connect();
    await this.#cluster.refreshMetadata();
    return this.brokers!;
  }

  /** The broker that takes requests about topics. */
  async controller(): Promise<Broker> {
    if (!this.brokers) await this.liveBrokers();
    return this.#cluster.findControllerBroker();
  }

  /** The broker in charge of a group or a transactional id. kafkajs's own search hides why it was refused. */
  async coordinator(kind: keyof typeof COORDINATORS, id: string): Promise<Broker> {
    const key = `${kind} ${id}`;
    if (!this.#coordinators.has(key)) {
      const finder = (await this.controller()) as unknown as CoordinatorFinder;
      const { coordinator } = await finder.findGroupCoordinator({ groupId: id, coordinatorType: COORDINATORS[kind] });
      this.#coordinators.set(key, `${coordinator.nodeId}`);
    }
    return this.#cluster.findBroker({ nodeId: this.#coordinators.get(key)! });
  }

  /** The metadata is read again if it knows fewer than `expected`, as partitions can be added to a topic. */
  async partitionCount(topic: string, expected = 0): Promise<number> {
    await this.#learn(topic);
    if (this.#cluster.findTopicPartitionMetadata(topic).length < expected) await this.#cluster.refreshMetadata();
    return this.#cluster.findTopicPartitionMetadata(topic).length;
  }

  /** By partition: its first offset, the one after its last stable one, or its first at or after a time. */
  async offsets(topic: string, edge: 'start' | 'end' | Date, only?: number[]): Promise<number[]> {
    const timestamp = edge instanceof Date ? edge.getTime() : EDGES[edge];
    const wanted = only ?? [...Array(await this.partitionCount(topic)).keys()];
    const offsets: number[] = [];
    const asked = wanted.map((partition) => ({ partition, timestamp }));
    await this.askLeaders(topic, asked, async (broker, partitions) => {
      const request = { isolationLevel: READ_COMMITTED, topics: [{ topic, partitions }] };
      const { responses } = await (broker as unknown as OffsetLister).listOffsets(request);
      for (const { partition, offset } of responses[0].partitions) offsets[partition] = Number(offset);
    });
    return offsets;
  }

  /**
   * Takes at most one batch for a partition, and resolves to `offsets`, with that of each partition's first new record.
   * Those are noted even if another partition fails, and a retry that passes the same map sends only the rest.
   *
   * With no `producer`, a retry may leave a second copy, but the offset always marks a complete one. With one, the caller
   * numbers the batches: after a lost acknowledgement, kafkajs's own numbering can drop a send and report success
   * (kafkajs #1005).
   */
  async produce(
    topic: string,
    batches: OutgoingBatch[],
    offsets = new Map<number, number>(),
    producer?: Producer,
  ): Promise<typeof offsets> {
    const note = ({ topics }: Produced): void => {
      for (const { partition, errorCode, baseOffset } of topics.flatMap(({ partitions }) => partitions))
        if (errorCode === 0) offsets.set(partition, Number(baseOffset));
    };
    const unsent = batches.filter(({ partition }) => !offsets.has(partition));
    await this.askLeaders(topic, unsent, async (broker, partitions) => {
      await produceRaw(seeing(broker, note), {
        acks: ALL_REPLICAS,
        timeout: REQUEST_TIMEOUT_MS,
        topic,
        partitions,
        producer,
      });
    });
    return offsets;
  }

  /**
   * Waits up to `maxWaitMs` for a record. One partition's error rejects the call, and a quota leaves all of a
   * broker's partitions out. Call it once at a time: a broker
   * answers a connection's requests in turn, and kafkajs opens the connection twice if two calls find it closed.
   */
  async fetch(topic: string, ranges: FetchRange[], maxWaitMs: number): Promise<FetchedRange[]> {
    const fetched: FetchedRange[] = [];
    await this.askLeaders(topic, ranges, async (broker, own) => {
      const { responses } = (await broker.fetch(fetchRequest(topic, own, maxWaitMs, READ_UNCOMMITTED))) as {
        responses: { partitions: FetchedPartition[] }[];
      };
      for (const { partition, messages, highWatermark } of responses.flatMap(({ partitions }) => partitions))
        fetched.push({ partition, records: messages, end: Number(highWatermark) });
    });
    return fetched;
  }

  /** Like `fetch`, for one partition, with no transaction that is open. */
  async fetchCommitted(topic: string, range: FetchRange, maxWaitMs: number): Promise<RawPartition> {
    let fetched!: RawPartition;
    await this.askLeaders(topic, [range], async (broker) => {
      fetched = await fetchRaw(broker, fetchRequest(topic, [range], maxWaitMs, READ_COMMITTED));
    });
    return fetched;
  }

  /** Rejects every request in flight at once, where kafkajs's `disconnect` would wait for the answers. */
  destroy(reason = 'The connection was closed.'): void {
    this.#destroyed = true;
    for (const socket of this.#sockets.keys()) socket.destroy(new Error(reason));
  }

  /** Settles only when every leader has answered, so that a failure leaves no request in flight. */
  async askLeaders<Item extends { partition: number }>(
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
      if (Number(nodeId) < 0) throw new Error(`Partition ${led[0]} of ${topic} has no leader.`);
      const broker = await this.#cluster.findBroker({ nodeId });
      await ask(
        broker,
        items.filter(({ partition }) => led.includes(partition)),
      );
    });
    await Promise.allSettled(asking);
    await Promise.all(asking);
  }

  async #connect(): Promise<void> {
    await this.#cluster.connect();
    this.connected = true;
  }

  #learn(topic: string): Promise<void> {
    let learnt = this.#topics.get(topic);
    if (!learnt) {
      learnt = this.#connect().then(() => this.#cluster.addTargetTopic(topic));
      this.#topics.set(topic, learnt);
    }
    return learnt;
  }
}
