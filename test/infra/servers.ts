/**
 * Real Kafka and Postgres servers for tests, benchmarks and `npm run cluster`. Each comes from the first source that
 * can supply it: an address in the environment, a local process, a container.
 */
import { startKafkaContainer, startPostgresContainer, type Container } from './containers.js';
import { startLocalKafka, type LocalKafka } from './local-kafka.js';
import { startLocalPostgres, type LocalPostgres } from './local-postgres.js';
import { UnavailableError } from './unavailable.js';

export interface ServerAddresses {
  /** `host:port`, or several with commas between. */
  kafkaBrokers: string;
  databaseUrl: string;
}

export interface Servers extends ServerAddresses {
  /** Present if the broker is a local process, which a fault test may stop and start. */
  kafka?: LocalKafka;
  /** Present if Postgres is a local process, which a fault test may stop and start. */
  postgres?: LocalPostgres;
  /** Ends the servers that were started and deletes their data. Those named by the environment are left alone. */
  stop(): Promise<void>;
}

interface Supply<Local> {
  address: string;
  local?: Local;
  remove(): Promise<void>;
}

interface Sources<Local> {
  name: string;
  variable: string;
  /** What to install so that `local` works. */
  needs: string;
  local(): Promise<Local>;
  addressOf(local: Local): string;
  container(): Promise<Container>;
}

const KAFKA: Sources<LocalKafka> = {
  name: 'Kafka',
  variable: 'MILLRACE_KAFKA_BROKERS',
  needs: 'Java 17 or later and Maven',
  local: startLocalKafka,
  addressOf: (kafka) => kafka.brokers,
  container: startKafkaContainer,
};

const POSTGRES: Sources<LocalPostgres> = {
  name: 'Postgres',
  variable: 'MILLRACE_DATABASE_URL',
  needs: "npm's optional dependencies",
  local: startLocalPostgres,
  addressOf: (postgres) => postgres.url,
  container: startPostgresContainer,
};

function whyUnavailable(error: unknown): string {
  if (error instanceof UnavailableError) return error.message;
  throw error;
}

async function supply<Local extends { remove(): Promise<void> }>(
  sources: Sources<Local>,
  environment: NodeJS.ProcessEnv,
): Promise<Supply<Local>> {
  const address = environment[sources.variable];
  if (address) return { address, remove: async () => {} };
  const reasons: string[] = [];
  try {
    const local = await sources.local();
    return { address: sources.addressOf(local), local, remove: local.remove };
  } catch (error) {
    reasons.push(whyUnavailable(error));
  }
  try {
    return await sources.container();
  } catch (error) {
    reasons.push(whyUnavailable(error));
  }
  throw new UnavailableError(
    `No ${sources.name} server can be had: ${reasons.join(', and ')}.\n` +
      `Install ${sources.needs}, or start Docker, or set ${sources.variable}.`,
  );
}

/**
 * Rejects with an `UnavailableError` if a server has no source. A test that breaks its servers passes `{}` as the
 * environment, to get a pair of its own.
 */
export async function startServers(environment: NodeJS.ProcessEnv = process.env): Promise<Servers> {
  const starting = [supply(KAFKA, environment), supply(POSTGRES, environment)] as const;
  const outcomes = await Promise.allSettled(starting);
  const stop = async (): Promise<void> => {
    await Promise.all(outcomes.map((outcome) => outcome.status === 'fulfilled' && outcome.value.remove()));
  };
  try {
    const [kafka, postgres] = await Promise.all(starting);
    return {
      kafkaBrokers: kafka.address,
      databaseUrl: postgres.address,
      kafka: kafka.local,
      postgres: postgres.local,
      stop,
    };
  } catch (error) {
    await stop();
    throw error;
  }
}
