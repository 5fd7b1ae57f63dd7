/** Servers in Docker, through Testcontainers, whose own reaper removes them if this process dies. */
import { randomBytes } from 'node:crypto';
import { freePort, LOOPBACK } from './free-port.js';
import { UnavailableError } from './unavailable.js';

export const KAFKA_IMAGE = 'apache/kafka:4.1.0';
export const POSTGRES_IMAGE = 'postgres:18';

export interface Container {
  address: string;
  remove(): Promise<void>;
}

/** `environment` gets the `host:port` at which `containerPort` is published. */
async function startContainer(
  image: string,
  containerPort: number,
  environment: (address: string) => Record<string, string>,
  ready: { line: RegExp; times: number },
): Promise<Container> {
  const { GenericContainer, getContainerRuntimeClient, Wait } = await import('testcontainers');
  await getContainerRuntimeClient().catch(() => {
    throw new UnavailableError('no Docker engine answers');
  });
  const port = await freePort();
  const address = `${LOOPBACK}:${port}`;

  // Testcontainers publishes ports on every interface, and has no setting to say otherwise.
  class LoopbackContainer extends GenericContainer {
    protected override async beforeContainerCreated(): Promise<void> {
      this.hostConfig.PortBindings = { [`${containerPort}/tcp`]: [{ HostIp: LOOPBACK, HostPort: String(port) }] };
    }
  }

  const container = await new LoopbackContainer(image)
    .withExposedPorts({ container: containerPort, host: port })
    .withEnvironment(environment(address))
    .withWaitStrategy(Wait.forLogMessage(ready.line, ready.times))
    .withStartupTimeout(120_000)
    .start();
  return { address, remove: async () => void (await container.stop()) };
}

export function startKafkaContainer(): Promise<Container> {
  const environment = (address: string): Record<string, string> => ({
    KAFKA_NODE_ID: '1',
    KAFKA_PROCESS_ROLES: 'broker,controller',
    KAFKA_LISTENERS: 'HOST://:9092,CONTROLLER://localhost:9093,INTERNAL://localhost:9094',
    KAFKA_ADVERTISED_LISTENERS: `HOST://${address},INTERNAL://localhost:9094`,
    KAFKA_LISTENER_SECURITY_PROTOCOL_MAP: 'HOST:PLAINTEXT,CONTROLLER:PLAINTEXT,INTERNAL:PLAINTEXT',
    KAFKA_INTER_BROKER_LISTENER_NAME: 'INTERNAL',
    KAFKA_CONTROLLER_LISTENER_NAMES: 'CONTROLLER',
    KAFKA_CONTROLLER_QUORUM_VOTERS: '1@localhost:9093',
    KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: '1',
    KAFKA_OFFSETS_TOPIC_NUM_PARTITIONS: '1',
    KAFKA_TRANSACTION_STATE_LOG_REPLICATION_FACTOR: '1',
    KAFKA_TRANSACTION_STATE_LOG_MIN_ISR: '1',
    KAFKA_GROUP_INITIAL_REBALANCE_DELAY_MS: '0',
    KAFKA_AUTO_CREATE_TOPICS_ENABLE: 'false',
  });
  return startContainer(KAFKA_IMAGE, 9092, environment, { line: /Kafka Server started/, times: 1 });
}

export async function startPostgresContainer(): Promise<Container> {
  const password = randomBytes(12).toString('hex');
  const environment = (): Record<string, string> => ({ POSTGRES_USER: 'millrace', POSTGRES_PASSWORD: password });
  // The image starts the server once to set it up, and then for good.
  const ready = { line: /ready to accept connections/, times: 2 };
  const { address, remove } = await startContainer(POSTGRES_IMAGE, 5432, environment, ready);
  return { address: `postgres://millrace:${password}@${address}/millrace`, remove };
}
