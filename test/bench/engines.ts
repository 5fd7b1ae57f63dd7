/** Runs one workload on one engine, in a process of its own. */
import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { Child } from '../infra/child.js';
import { type Cluster, startCluster } from '../infra/cluster.js';
import { LOOPBACK } from '../infra/free-port.js';
import { scratchFolder } from '../infra/leftovers.js';
import { type Servers, startServers } from '../infra/servers.js';
import { SPARK_VERSION, sparkClassPath, sparkSqlClassPath } from '../spark/spark-jars.js';
import { watchMemory } from './processes.js';
import { pythonWith, succeed, tpchTools } from '../infra/python.js';
import { FILE_WORKLOADS } from './workloads.js';

export const RDD_ENGINES = ['embedded', 'cluster', 'spark', 'pyspark', 'loop'] as const;
export const FILE_ENGINES = ['embedded', 'cluster', 'spark-sql', 'duckdb'] as const;
export type Engine = (typeof RDD_ENGINES | typeof FILE_ENGINES)[number];

export interface Plan {
  workload: string;
  /** The first is the cold one. */
  runs: number;
  scale: number;
  partitions: number;
  memoryMb: number;
  data?: string;
}

export interface Measured {
  /** The median of all runs but the first. */
  warmSeconds: number;
  /** From the start of the process to its first answer. */
  coldSeconds: number;
  /** On the cluster it covers the driver, the scheduler and the executors, but not Kafka or Postgres. */
  peakMb: number;
  schedulerPeakMb?: number;
  answers: number[][];
}

const OPENED = [
  'java.lang',
  'java.lang.invoke',
  'java.nio',
  'java.util',
  'java.util.concurrent',
  'java.util.concurrent.atomic',
  'sun.nio.ch',
  'sun.util.calendar',
];

export const JAVA_FLAGS = [...OPENED.map((name) => `--add-opens=java.base/${name}=ALL-UNNAMED`), '-XX:+UseParallelGC'];

const program = (name: string) => fileURLToPath(new URL(`programs/${name}`, import.meta.url));
const onMillrace = ({ workload }: Plan) => [
  process.execPath,
  '--expose-gc',
  program(FILE_WORKLOADS.includes(workload) ? 'tpch-on-millrace.js' : 'on-millrace.js'),
];

export const median = (values: number[]) => {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
};

export class Engines {
  readonly #folder = scratchFolder('bench');
  #servers?: Promise<Servers>;

  async measure(engine: Engine, plan: Plan): Promise<Measured> {
    if (engine !== 'cluster') return this.#run(await this.#command(engine, plan), plan);
    return this.withCluster(plan.memoryMb, (cluster) => this.#run(onMillrace(plan), plan, cluster));
  }

  /** A new scheduler and one executor with two slots, on servers that all uses share. */
  async withCluster<T>(memoryMb: number, use: (cluster: Cluster) => Promise<T>): Promise<T> {
    const servers = await (this.#servers ??= startServers());
    const cluster = await startCluster(servers, {
      executors: 1,
      slots: 2,
      env: { MILLRACE_MEMORY_LIMIT_MB: String(memoryMb) },
    });
    try {
      return await use(cluster);
    } finally {
      await cluster.stop();
    }
  }

  /** So that they take nothing from the other engines. */
  async stopServers(): Promise<void> {
    await (await this.#servers)?.stop();
    this.#servers = undefined;
  }

  async close(): Promise<void> {
    await Promise.all([this.stopServers(), this.#folder.remove()]);
  }

  async #command(engine: Exclude<Engine, 'cluster'>, plan: Plan): Promise<string[]> {
    switch (engine) {
      case 'embedded':
        return onMillrace(plan);
      case 'loop':
        return [process.execPath, '--expose-gc', `--max-old-space-size=${plan.memoryMb}`, program('by-hand.js')];
      case 'pyspark': {
        const bin = await pythonWith('pyspark', [`pyspark==${SPARK_VERSION}`, 'numpy', 'psutil']);
        return [join(bin, 'python'), program('on_pyspark.py')];
      }
      case 'duckdb':
        return [join(await tpchTools(), 'python'), program('tpch_on_duckdb.py')];
      case 'spark':
        return this.#java('OnSpark', await sparkClassPath(), plan);
      case 'spark-sql':
        return [...(await this.#java('TpchOnSparkSql', await sparkSqlClassPath(), plan)), program('tpch.sql')];
    }
  }

  async #java(main: string, jars: string, { memoryMb }: Plan): Promise<string[]> {
    const { path } = this.#folder;
    const classPath = [jars, path].join(delimiter);
    if (!existsSync(join(path, `${main}.class`)))
      await succeed('javac', '-proc:none', '-cp', classPath, '-d', path, program(`${main}.java`));
    return ['java', ...JAVA_FLAGS, `-Xms${memoryMb}m`, `-Xmx${memoryMb}m`, '-cp', classPath, main];
  }

  async #run([command, ...args]: string[], plan: Plan, cluster?: Cluster): Promise<Measured> {
    const { path } = this.#folder;
    const env = {
      ...process.env,
      MILLRACE_URL: cluster?.url,
      TMPDIR: path,
      SPARK_LOCAL_DIRS: path,
      SPARK_LOCAL_IP: LOOPBACK,
      PYSPARK_PYTHON: command,
      OPENBLAS_NUM_THREADS: '1',
    };
    const runs: { seconds: number; answer: number[] }[] = [];
    const started = performance.now();
    let coldSeconds = NaN;
    const onLine = (line: string) => {
      if (line.startsWith('RESULT ') && runs.push(JSON.parse(line.slice(7))) === 1)
        coldSeconds = (performance.now() - started) / 1000;
    };
    const child = new Child(plan.workload, command, [...args, JSON.stringify(plan)], { env, cwd: path, onLine });
    const peak = watchMemory(
      [child, ...(cluster ? [cluster.scheduler, ...cluster.executors] : [])].map(({ pid }) => pid),
    );
    const schedulerPeak = cluster && watchMemory([cluster.scheduler.pid]);
    await child.exited;
    const [peakMb, schedulerPeakMb] = [peak(), schedulerPeak?.()];
    await child.succeeded();
    const warmSeconds = median(runs.slice(1).map(({ seconds }) => seconds));
    return { warmSeconds, coldSeconds, peakMb, schedulerPeakMb, answers: runs.map(({ answer }) => answer) };
  }
}
