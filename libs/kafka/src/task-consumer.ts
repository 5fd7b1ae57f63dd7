import type { Socket } from 'node:net';
import kafkajs, {
  type Consumer,
  type ConsumerConfig,
  type ConsumerRunConfig,
  type ISocketFactoryArgs,
  type KafkaConfig,
  type ProducerConfig,
} from 'kafkajs';
import { messageOf, type Log } from '#plan';
import { clientConfig, openSocket, RETRY } from './client-config.js';
import type { KafkaSettings } from './settings.js';

const RESTART_AFTER_MS = 1000;
/** Longer than a rebalance may hold a request, and shorter than the request timeout, after which a retry writes again. */
const SILENCE_MS = 10_000;

/** What we use of a consumer. Nest declares its own copy of kafkajs's types, and its `Consumer` fits this one. */
export type TaskConsumer = Pick<Consumer, 'on' | 'events' | 'run' | 'disconnect'>;

/** The `options` of Nest's `ServerKafka`. */
export interface TaskConsumerOptions {
  client: KafkaConfig;
  consumer: Omit<ConsumerConfig, 'partitionAssigners'>;
  producer: ProducerConfig;
  subscribe: { fromBeginning: boolean };
  run: Pick<ConsumerRunConfig, 'autoCommit'>;
  postfixId: string;
}

/**
 * kafkajs retries a request that timed out on the same connection, so a consumer whose connection has gone silent would
 * stall for two minutes. A consumer is never quiet for long, so here silence ends the connection.
 */
export function openWatchedSocket(args: ISocketFactoryArgs): Socket {
  const socket = openSocket(args);
  return socket.setTimeout(SILENCE_MS, () => socket.destroy(new Error(`no traffic for ${SILENCE_MS / 1000} s`)));
}

/**
 * Executors with one topic prefix form one group. It commits no offsets, since kafkajs would spend a round trip on that
 * after every batch. So after each rebalance a member starts at the end of its partitions: whatever was sent to it
 * since `watchAssignment` last reported them may have been skipped, and must be sent again.
 */
export function taskConsumerOptions(settings: KafkaSettings): TaskConsumerOptions {
  return {
    client: { ...clientConfig(settings), socketFactory: openWatchedSocket },
    consumer: {
      groupId: `${settings.topicPrefix}.executors`,
      allowAutoTopicCreation: false,
      // The least that a broker allows by default. A killed member holds its partitions for this long.
      sessionTimeout: 6000,
      rebalanceTimeout: 6000,
      // kafkajs sends heartbeats, hears of rebalances and stops only between fetches. Each idle fetch is followed by one.
      heartbeatInterval: 1000,
      maxWaitTimeInMs: 1400,
      retry: { ...RETRY, restartOnFailure: () => Promise.resolve(true) },
    },
    // Nest connects a producer for replies, which we never send. With no partitioner named, kafkajs logs a warning.
    producer: { allowAutoTopicCreation: false, createPartitioner: kafkajs.Partitioners.DefaultPartitioner },
    subscribe: { fromBeginning: false },
    run: { autoCommit: false },
    postfixId: '',
  };
}

/**
 * Reports the partitions of `topic` that the consumer owns, once a record produced to them is sure to be delivered, and
 * `[]` when it loses them. Every rebalance reports `[]` first, even if the same partitions come back. Call it before the
 * consumer runs: in a subclass of Nest's `ServerKafka`, from `bindEvents(consumer)`.
 */
export function watchAssignment(consumer: TaskConsumer, topic: string, onChange: (partitions: number[]) => void): void {
  const { GROUP_JOIN, FETCH_START, FETCH, REQUEST, REBALANCING, CRASH, STOP } = consumer.events;
  let owning = false;
  /** Between joining the group and reporting. `brokers` says of each whether a fetch from it has ended. */
  let joined: { partitions: number[]; brokers: Map<number, boolean>; answered: boolean } | undefined;

  function lose(): void {
    joined = undefined;
    if (!owning) return;
    owning = false;
    onChange([]);
  }

  // A member looks up where to start only as it first fetches, so joining the group is too early to report.
  consumer.on(GROUP_JOIN, ({ payload }) => {
    lose();
    const partitions = (payload.memberAssignment[topic] ?? []).toSorted((a, b) => a - b);
    if (partitions.length > 0) joined = { partitions, brokers: new Map(), answered: false };
  });
  consumer.on(FETCH_START, (event) => {
    if (joined && !joined.brokers.has(brokerOf(event))) joined.brokers.set(brokerOf(event), false);
  });
  // FETCH is also emitted for a round that failed before it asked the broker anything.
  consumer.on(REQUEST, ({ payload }) => {
    if (joined && payload.apiName === 'Fetch') joined.answered = true;
  });
  consumer.on(FETCH, (event) => {
    if (!joined?.answered || [...joined.brokers.set(brokerOf(event), true).values()].includes(false)) return;
    const { partitions } = joined;
    joined = undefined;
    owning = true;
    onChange(partitions);
  });
  for (const event of [REBALANCING, CRASH, STOP]) consumer.on(event, lose);
}

/** kafkajs's typings leave out the `nodeId` of its fetch events. */
function brokerOf({ payload }: { payload: unknown }): number {
  return (payload as { nodeId: number }).nodeId;
}

/**
 * kafkajs restarts a crashed consumer only if it deems the error retriable, whatever `restartOnFailure` says. This
 * restarts it after the other crashes too, until it is disconnected. Call it before the consumer runs.
 */
export function keepConsuming(consumer: TaskConsumer, log: Log): void {
  const { run, disconnect } = consumer;
  let config: ConsumerRunConfig | undefined;
  let timer: NodeJS.Timeout | undefined;

  // The handlers are known only to the caller of `run`, and a crash emits the same events as a call to `disconnect`.
  consumer.run = (given) => run((config = given));
  consumer.disconnect = () => {
    config = undefined;
    clearTimeout(timer);
    return disconnect();
  };

  function restartAfter(error: unknown): void {
    if (!config) return;
    log.error({ reason: messageOf(error) }, 'The Kafka consumer crashed. Restarting it.');
    timer = setTimeout(() => void run(config).catch(restartAfter), RESTART_AFTER_MS);
  }

  consumer.on(consumer.events.CRASH, ({ payload }) => {
    if (!payload.restart) restartAfter(payload.error);
  });
}
