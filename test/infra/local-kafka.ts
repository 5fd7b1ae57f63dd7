import { randomBytes } from 'node:crypto';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { type Certificate, textOf } from './certificates.js';
import { Child, untilReady } from './child.js';
import { freePort, LOOPBACK } from './free-port.js';
import { kafkaClassPath } from './kafka-jars.js';
import { scratchFolder } from './leftovers.js';
import { startProxy, type Proxy } from './proxy.js';

/** One Kafka node, both broker and controller, in a process of ours. */
export interface LocalKafka {
  /** `host:port`. */
  brokers: string;
  /**
   * Fronts a second listener, which advertises the proxy's port. A client given `proxy.address` as its broker sends
   * everything through the proxy, while clients given `brokers` are untouched by what the proxy does.
   */
  proxy: Proxy;
  /** Shuts the broker down in good order, or with SIGKILL crashes it. Its data stays. */
  stop(signal?: 'SIGTERM' | 'SIGKILL'): Promise<void>;
  /** Starts it again, on the same ports and data. */
  start(): Promise<void>;
  /** Ends it for good and deletes its data. */
  remove(): Promise<void>;
}

/** With this, `brokers` takes only TLS with this certificate at both ends, and SASL by PLAIN or SCRAM-SHA-512. */
export interface KafkaSecurity {
  certificate: Certificate;
  user: string;
  password: string;
}

/** Tuned to start quickly and share a small machine. No JMX port is opened. */
const JVM_OPTIONS = [
  '-Xms256m',
  '-Xmx1g',
  '-XX:+UseSerialGC',
  '-XX:TieredStopAtLevel=1',
  '-XX:-UsePerfData',
  '-Djava.net.preferIPv4Stack=true',
  '-Djava.io.tmpdir=.',
  '-Dorg.slf4j.simpleLogger.defaultLogLevel=warn',
  '-Dorg.slf4j.simpleLogger.log.kafka.server.KafkaRaftServer=info',
];

function securityProperties({ certificate, user, password }: KafkaSecurity): object {
  const pem = (path: string) => textOf(path).replaceAll('\n', '\\n');
  const login = 'org.apache.kafka.common.security';
  const direct = Object.entries({
    'ssl.keystore.type': 'PEM',
    'ssl.keystore.key': pem(certificate.key),
    'ssl.keystore.certificate.chain': pem(certificate.cert),
    'ssl.truststore.type': 'PEM',
    'ssl.truststore.certificates': pem(certificate.cert),
    'ssl.client.auth': 'required',
    'sasl.enabled.mechanisms': 'PLAIN,SCRAM-SHA-512',
    'plain.sasl.jaas.config': `${login}.plain.PlainLoginModule required user_${user}="${password}";`,
    'scram-sha-512.sasl.jaas.config': `${login}.scram.ScramLoginModule required;`,
  });
  return {
    'listener.security.protocol.map': 'DIRECT:SASL_SSL,PROXIED:PLAINTEXT,CONTROLLER:PLAINTEXT',
    'inter.broker.listener.name': 'PROXIED',
    ...Object.fromEntries(direct.map(([name, value]) => [`listener.name.direct.${name}`, value])),
  };
}

function brokerProperties(
  direct: string,
  behindProxy: string,
  proxy: string,
  controller: string,
  security?: KafkaSecurity,
): string {
  return Object.entries({
    'process.roles': 'broker,controller',
    'node.id': 1,
    'log.dirs': 'data',
    listeners: `DIRECT://${direct},PROXIED://${behindProxy},CONTROLLER://${controller}`,
    'advertised.listeners': `DIRECT://${direct},PROXIED://${proxy}`,
    'listener.security.protocol.map': 'DIRECT:PLAINTEXT,PROXIED:PLAINTEXT,CONTROLLER:PLAINTEXT',
    'inter.broker.listener.name': 'DIRECT',
    'controller.listener.names': 'CONTROLLER',
    'controller.quorum.voters': `1@${controller}`,
    'broker.heartbeat.interval.ms': 500,
    'offsets.topic.replication.factor': 1,
    'offsets.topic.num.partitions': 1,
    'transaction.state.log.replication.factor': 1,
    'transaction.state.log.min.isr': 1,
    'transaction.state.log.num.partitions': 1,
    'group.initial.rebalance.delay.ms': 0,
    'auto.create.topics.enable': false,
    'log.cleaner.backoff.ms': 1000,
    'log.cleaner.dedupe.buffer.size': 2 * 1024 * 1024,
    // Purged segments leave the disk within seconds, not minutes.
    'log.initial.task.delay.ms': 5000,
    'log.retention.check.interval.ms': 5000,
    'log.segment.delete.delay.ms': 1000,
    ...(security && securityProperties(security)),
  })
    .map(([name, value]) => `${name}=${value}\n`)
    .join('');
}

export async function startLocalKafka(security?: KafkaSecurity): Promise<LocalKafka> {
  const classPath = await kafkaClassPath();
  const [port, proxiedPort, controllerPort] = [await freePort(), await freePort(), await freePort()];
  const brokers = `${LOOPBACK}:${port}`;
  const proxy = await startProxy(proxiedPort);
  const folder = scratchFolder('kafka');
  const java = (...args: string[]): Child =>
    new Child('Kafka', 'java', [...JVM_OPTIONS, '-cp', classPath, ...args], { cwd: folder.path });
  let broker: Child | undefined;

  const kafka: LocalKafka = {
    brokers,
    proxy,
    async start() {
      if (!broker?.running) broker = java('kafka.Kafka', 'server.properties');
      const child = broker;
      await untilReady([child], () => child.output().includes('Kafka Server started'));
    },
    async stop(signal = 'SIGTERM') {
      await broker?.stop(signal);
    },
    async remove() {
      await Promise.all([kafka.stop('SIGKILL'), proxy.stop()]);
      await folder.remove();
    },
  };

  try {
    await writeFile(
      join(folder.path, 'server.properties'),
      brokerProperties(brokers, `${LOOPBACK}:${proxiedPort}`, proxy.address, `${LOOPBACK}:${controllerPort}`, security),
    );
    const clusterId = randomBytes(16).toString('base64url');
    const users = security
      ? ['--add-scram', `SCRAM-SHA-512=[name=${security.user},password=${security.password}]`]
      : [];
    await java(
      'kafka.tools.StorageTool',
      'format',
      `--cluster-id=${clusterId}`,
      '-c',
      'server.properties',
      ...users,
    ).succeeded();
    await kafka.start();
    return kafka;
  } catch (error) {
    await kafka.remove();
    throw error;
  }
}
