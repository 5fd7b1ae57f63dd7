import { fileURLToPath } from 'node:url';
import { Child, untilReady } from './child.js';
import { freePort, isFree, LOOPBACK } from './free-port.js';
import { scratchFolder } from './leftovers.js';
import { createNamespace, queryOnce, type Namespace } from './namespace.js';
import type { ServerAddresses } from './servers.js';

export const COMMAND = fileURLToPath(new URL('../../dist/apps/cli/src/main.js', import.meta.url));
export const TEST_JOBS = fileURLToPath(new URL('../requests/jobs.js', import.meta.url));

type Environment = Record<string, string | undefined>;

export interface ClusterOptions {
  /** 2 by default. */
  executors?: number;
  /** For each executor. 1 by default; `'default'` leaves it to the executor. */
  slots?: number | 'default';
  /** The scheduler's. A free one by default. */
  port?: number;
  /** More variables for every process. They win over those that the cluster sets. */
  env?: Environment;
  /** A database and prefix to use and leave in place. By default they are new, and removed by `stop`. */
  namespace?: Omit<Namespace, 'remove'>;
  /** The command's file, if not that of this build. */
  command?: string;
  /** Hears each line that a process writes. */
  onLine?: (id: string, line: string) => void;
}

export interface ClusterAddresses extends ServerAddresses {
  /** The first scheduler's. */
  url: string;
  topicPrefix: string;
}

export type Scheduler = Child & { url: string; port: number };

export interface Cluster extends ClusterAddresses {
  /** The first scheduler. */
  scheduler: Scheduler;
  /** Every executor that was started, ended or not. */
  executors: Child[];
  /** Resolves once the leading scheduler counts as many executors as are running. */
  addExecutor(env?: Environment): Promise<Child>;
  /** Resolves once it answers HTTP, as leader or standby. Give the port of an ended scheduler to take its place. */
  addScheduler(port?: number, env?: Environment): Promise<Scheduler>;
  query<Row = Record<string, unknown>>(sql: string, params?: unknown[]): Promise<Row[]>;
  stop(): Promise<void>;
}

/** `undefined` if nothing answers. */
async function healthOf({ url }: Scheduler): Promise<{ ok: boolean; executors: number } | undefined> {
  try {
    const response = await fetch(`${url}/health`, { signal: AbortSignal.timeout(2000) });
    const { executors } = (await response.json()) as { executors: number };
    return { ok: response.ok, executors };
  } catch {
    return undefined;
  }
}

/** Runs a scheduler and executors as real processes of the built command, and waits until they can run jobs. */
export async function startCluster(servers: ServerAddresses, options: ClusterOptions = {}): Promise<Cluster> {
  const { executors: executorCount = 2, slots = 1, onLine } = options;
  const namespace = options.namespace
    ? { ...options.namespace, remove: async () => {} }
    : await createNamespace(servers);
  const { databaseUrl, topicPrefix } = namespace;
  // A process that is killed cannot delete its temporary files, so they go where the cluster can.
  const temporary = scratchFolder('cluster');
  const schedulers: Scheduler[] = [];
  const executors: Child[] = [];

  function launch(role: string, id: string, own: Environment, extra?: Environment): Child {
    const env = {
      ...process.env,
      TMPDIR: temporary.path,
      MILLRACE_URL: undefined,
      MILLRACE_PORT: undefined,
      MILLRACE_HEALTH_PORT: undefined,
      MILLRACE_HOST: LOOPBACK,
      MILLRACE_KAFKA_BROKERS: servers.kafkaBrokers,
      MILLRACE_DATABASE_URL: databaseUrl,
      MILLRACE_TOPIC_PREFIX: topicPrefix,
      ...own,
      ...options.env,
      ...extra,
    };
    return new Child(id, process.execPath, [options.command ?? COMMAND, role], {
      env,
      onLine: (line) => onLine?.(id, line),
    });
  }

  async function launchScheduler(wantedPort?: number, env?: Environment): Promise<Scheduler> {
    const port = wantedPort ?? (await freePort());
    // Whatever holds the port would answer the health checks in the scheduler's place.
    if (!(await isFree(port))) throw new Error(`The scheduler cannot have port ${port}: it is in use.`);
    const child = launch('scheduler', `scheduler-${schedulers.length + 1}`, { MILLRACE_PORT: String(port) }, env);
    const scheduler = Object.assign(child, { port, url: `http://${LOOPBACK}:${port}` });
    schedulers.push(scheduler);
    return scheduler;
  }

  function launchExecutor(env?: Environment): Child {
    const id = `executor-${executors.length + 1}`;
    const own = { MILLRACE_EXECUTOR_NAME: id, ...(slots !== 'default' && { MILLRACE_SLOTS: String(slots) }) };
    const executor = launch('executor', id, own, env);
    executors.push(executor);
    return executor;
  }

  async function allCounted(): Promise<boolean> {
    const answers = await Promise.all(schedulers.filter(({ running }) => running).map(healthOf));
    const expected = executors.filter(({ running }) => running).length;
    if (!executors.at(-1)?.running) return executors.length === 0 && answers.some(Boolean);
    return answers.some((health) => health?.ok && health.executors === expected);
  }

  async function stop(): Promise<void> {
    await Promise.all(executors.map((executor) => executor.stop()));
    await Promise.all(schedulers.map((scheduler) => scheduler.stop()));
    await Promise.all([temporary.remove(), namespace.remove()]);
  }

  try {
    const scheduler = await launchScheduler(options.port);
    const children = [scheduler, ...Array.from({ length: executorCount }, () => launchExecutor())];
    await untilReady(children, async () => (await allCounted()) && children.every(({ running }) => running));
    return {
      url: scheduler.url,
      kafkaBrokers: servers.kafkaBrokers,
      databaseUrl,
      topicPrefix,
      scheduler,
      executors,
      async addExecutor(env) {
        const executor = launchExecutor(env);
        await untilReady([executor], allCounted);
        return executor;
      },
      async addScheduler(port, env) {
        const added = await launchScheduler(port, env);
        await untilReady([added], async () => (await healthOf(added)) !== undefined);
        return added;
      },
      query: (sql, params) => queryOnce(databaseUrl, sql, params),
      stop,
    };
  } catch (error) {
    await stop().catch((failure: unknown) => console.warn('Could not clean up after the cluster:', failure));
    throw error;
  }
}
