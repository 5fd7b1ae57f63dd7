import { createRequire } from 'node:module';
import kafkajs from 'kafkajs';
import { clusterOf } from '../cluster.js';

/** One of kafkajs's own files. */
export const inner = (path: string) => createRequire(import.meta.url)(`kafkajs/src/${path}`);

export const Encoder = inner('protocol/encoder');

/** Untyped, since the tests look at its private parts. */
export function newCluster(config = {}): ReturnType<typeof inner> {
  return clusterOf(new kafkajs.Kafka({ brokers: [], logLevel: kafkajs.logLevel.NOTHING, ...config }));
}

/** A broker of `cluster` that knows every version, and gives `answer` to each request in place of a connection. */
export function scriptedBroker(answer: { buffer: Buffer }, cluster = newCluster()) {
  const sent: { version: number; bytes: Buffer }[] = [];
  const connectionPool = {
    async send({ request, response }) {
      sent.push({ version: request.apiVersion, bytes: (await request.encode()).buffer });
      return response.parse(await response.decode(answer.buffer));
    },
  };
  const versions = Array(64).fill({ minVersion: 0, maxVersion: 99 });
  const broker = cluster.brokerPool.createBroker({ connectionPool, versions, logger: cluster.rootLogger });
  broker.lookupRequest = inner('protocol/requests').lookup(versions);
  return { broker: Object.assign(broker, { versions }), sent };
}
