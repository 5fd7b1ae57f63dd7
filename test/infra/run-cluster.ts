/** `npm run cluster`: Kafka, Postgres, a scheduler and two executors on this machine, until a signal stops them. */
import { fileURLToPath } from 'node:url';
import { describeExit } from './child.js';
import { startCluster, type Cluster } from './cluster.js';
import { isFree } from './free-port.js';
import { startServers, type Servers } from './servers.js';

let servers: Servers | undefined;
let cluster: Cluster | undefined;
let stopping = false;

/** Whatever is still starting is not known here yet. The reaper ends it as soon as this process has gone. */
async function stop(exitCode: number): Promise<void> {
  // Ctrl-C arrives twice: from the terminal, and passed on by npm.
  if (stopping) return;
  stopping = true;
  console.error('Stopping the cluster.');
  await cluster?.stop();
  await servers?.stop();
  process.exit(exitCode);
}

async function schedulerPort(): Promise<number> {
  const setting = process.env.MILLRACE_PORT || '7070';
  const port = Number(setting);
  if (!Number.isInteger(port) || port < 1 || port > 65_535) {
    throw new Error(`MILLRACE_PORT must be a number from 1 to 65535, not "${setting}".`);
  }
  if (!(await isFree(port))) throw new Error(`Port ${port} is in use. Set MILLRACE_PORT to another.`);
  return port;
}

async function start(): Promise<void> {
  const port = await schedulerPort();
  console.error('Starting Kafka and Postgres.');
  servers = await startServers();
  cluster = await startCluster(servers, {
    port,
    slots: 'default',
    env: {
      MILLRACE_JOBS: process.env.MILLRACE_JOBS || fileURLToPath(new URL('../../examples/jobs.js', import.meta.url)),
    },
    namespace: { databaseUrl: servers.databaseUrl, topicPrefix: process.env.MILLRACE_TOPIC_PREFIX || 'millrace' },
    onLine: (id, line) => console.error(`[${id}] ${line}`),
  });

  const { scheduler, executors } = cluster;
  for (const child of [scheduler, ...executors]) {
    void child.exited.then(async (exit) => {
      if (stopping) return;
      console.error(`${child.id} (pid ${child.pid}) ${describeExit(exit)}.`);
      if (child === scheduler) await stop(1);
      else console.error(`Executors left: ${executors.filter(({ running }) => running).length}.`);
    });
  }

  console.log(`MILLRACE_URL=${cluster.url}`);
  console.log(`MILLRACE_KAFKA_BROKERS=${cluster.kafkaBrokers}`);
  console.log(`MILLRACE_DATABASE_URL=${cluster.databaseUrl}`);
  const pids = [scheduler, ...executors].map(({ id, pid }) => `${id} is pid ${pid}`);
  console.error(`The cluster is ready: ${pids.join(', ')}. Ctrl-C stops it.`);
}

for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => void stop(0));

try {
  await start();
} catch (error) {
  if (!stopping) console.error(error instanceof Error ? error.message : error);
  await stop(1);
}
