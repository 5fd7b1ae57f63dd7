import { type LocalKafka, startLocalKafka } from './local-kafka.js';
import { type LocalPostgres, startLocalPostgres } from './local-postgres.js';
import { type Proxy, startProxy } from './proxy.js';
import type { Servers } from './servers.js';

/** Local servers that can be stopped, each behind a proxy that can break its connections. */
export interface BreakableServers extends Servers {
  kafka: LocalKafka;
  postgres: LocalPostgres;
  proxies: Proxy[];
  /** Starts whichever server is stopped, and lets the proxies relay. */
  mend(): Promise<void>;
}

/** Its addresses are those of the proxies. */
export async function startBreakableServers(): Promise<BreakableServers> {
  const starting = [startLocalKafka(), startLocalPostgres()] as const;
  const outcomes = await Promise.allSettled(starting);
  const remove = (): Promise<unknown> =>
    Promise.all(outcomes.map((outcome) => outcome.status === 'fulfilled' && outcome.value.remove()));
  try {
    const [kafka, postgres] = await Promise.all(starting);
    const postgresProxy = await startProxy(postgres.port);
    const proxies = [kafka.proxy, postgresProxy];
    return {
      kafkaBrokers: kafka.proxy.address,
      databaseUrl: Object.assign(new URL(postgres.url), { port: postgresProxy.port }).href,
      kafka,
      postgres,
      proxies,
      async mend() {
        for (const proxy of proxies) proxy.restore();
        await Promise.all([kafka.start(), postgres.start()]);
      },
      stop: async () => void (await Promise.all([remove(), postgresProxy.stop()])),
    };
  } catch (error) {
    await remove();
    throw error;
  }
}
