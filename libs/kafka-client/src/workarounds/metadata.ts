/**
 * kafkajs asks about every topic when it has none to ask about, and fails the whole answer if any partition in it has no
 * leader. So one offline partition, of anybody's, would stop us. Here it stops only the requests that need it.
 */
import type { Broker, BrokerMetadata, Cluster } from 'kafkajs';
import { type Protocol, viewOf } from './broker-view.js';

interface BrokerPool {
  createBroker(options: unknown): Broker;
  metadata: BrokerMetadata | null;
}

const poolOf = (cluster: Cluster): BrokerPool => (cluster as unknown as { brokerPool: BrokerPool }).brokerPool;

function tolerantly({ request, response }: Protocol): Protocol {
  async function encode(): Promise<{ buffer: Buffer }> {
    const encoded = await request.encode();
    // A list of length -1 stands for all topics.
    if (encoded.buffer.readInt32BE(0) === -1) encoded.buffer.writeInt32BE(0, 0);
    return encoded;
  }
  async function parse(answer: BrokerMetadata): Promise<BrokerMetadata> {
    const topicMetadata = answer.topicMetadata.map((topic) => ({ ...topic, partitionMetadata: [] }));
    await response.parse({ topicMetadata } as never);
    return answer;
  }
  return { request: { ...request, encode }, response: { ...response, parse } };
}

/** Call it before the cluster connects. */
export function tolerateOfflinePartitions(cluster: Cluster): void {
  const pool = poolOf(cluster);
  const create = pool.createBroker.bind(pool);
  pool.createBroker = (options): Broker => {
    const broker = create(options);
    const { metadata } = Object.getPrototypeOf(broker) as Broker;
    broker.metadata = (topics): Promise<BrokerMetadata> => metadata.call(viewOf(broker, tolerantly), topics);
    return broker;
  };
}

/** Every topic that this user may describe, whatever state it is in, except Kafka's own. */
export async function topicsOn(broker: Broker): Promise<string[]> {
  const { metadata } = Object.getPrototypeOf(broker) as Broker;
  const unchecked = viewOf(broker, ({ response }) => ({ response: { ...response, parse: (answer) => answer } }));
  const { topicMetadata } = await metadata.call(unchecked, []);
  return topicMetadata.filter((each) => !(each as { isInternal?: boolean }).isInternal).map(({ topic }) => topic);
}

/** The live brokers in the last answer, as `host:port`. `undefined` before the first. */
export function brokersOf(cluster: Cluster): string[] | undefined {
  return poolOf(cluster).metadata?.brokers.map(({ host, port }) => `${host}:${port}`);
}
