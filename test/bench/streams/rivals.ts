/** A keyed count and a windowed join beside Spark Structured Streaming and Kafka Streams. All are judged by their output topic. */
import { delimiter } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { Context } from 'millrace';
import { Child } from '../../infra/child.js';
import { startCluster } from '../../infra/cluster.js';
import { LOOPBACK } from '../../infra/free-port.js';
import { scratchFolder } from '../../infra/leftovers.js';
import { mavenClassPath } from '../../infra/maven-jars.js';
import { succeed } from '../../infra/python.js';
import type { Servers } from '../../infra/servers.js';
import { SPARK_VERSION } from '../../spark/spark-jars.js';
import { JAVA_FLAGS } from '../engines.js';
import { quantile, round, table } from '../report.js';
import { endOf, newTopic, PAGES, produce, produceEvents } from './clicks.js';

export const RIVALS = ['spark', 'embedded', 'cluster', 'kafka-streams'];
const BACKLOG = { count: 8_000_000, join: 2_000_000 };
/** Both latencies are taken at one rate, which is within the reach of every engine. */
const LIVE = { count: 50_000, join: 10_000, seconds: 30, warmUpSeconds: 10 };
const SAMPLED_PAGE = '/articles/7';

const JVM = {
  spark: [
    'OnStructuredStreaming',
    `spark-streams-${SPARK_VERSION}`,
    ['sql', 'sql-kafka-0-10'].map((it) => `org.apache.spark:spark-${it}_2.13:${SPARK_VERSION}`),
  ],
  'kafka-streams': ['OnKafkaStreams', 'kafka-streams-4.4.0', ['org.apache.kafka:kafka-streams:4.4.0']],
} as const;

const here = (name: string) => fileURLToPath(new URL(name, import.meta.url));

async function commandOf(rival: string, folder: string): Promise<string[]> {
  if (!(rival in JVM)) return [process.execPath, here('rival.js')];
  const [main, name, artifacts] = JVM[rival];
  const classPath = [await mavenClassPath(name, artifacts), folder].join(delimiter);
  await succeed('javac', '-proc:none', '-cp', classPath, '-d', folder, here(`${main}.java`));
  return ['java', ...JAVA_FLAGS, '-Xmx4g', '-cp', classPath, main];
}

/** For each message of the output: when it was written, and how many input rows, or pairs of them, were then done. */
interface Progress {
  at: number;
  done: number;
  /** When the latest of them was produced, for a join. */
  sentAt: number;
}

async function reading<T>(use: (ctx: Context) => Promise<T>): Promise<T> {
  const ctx = new Context({ url: '', progress: false });
  return use(ctx).finally(() => ctx.close());
}

async function progressIn(workload: string, brokers: string, topic: string, rows: number): Promise<Progress[]> {
  return reading(async (ctx) => {
    const output = ctx
      .kafkaTopic({ brokers, topic })
      .map(({ key, value, timestamp }) => [key, Number(value), timestamp]);
    const [keys, answer] = [
      output.map(([key]) => key).distinct(),
      output
        .map(([key, value]) => [key, value])
        .reduceByKey(Math.max)
        .values(),
    ];
    const isExact =
      workload === 'count'
        ? (await answer.filter((total) => total === rows / PAGES).count()) === PAGES
        : (await keys.count()) === rows && (await output.count()) === rows;
    if (!isExact) throw new Error(`The ${workload} in ${topic} is wrong.`);
    const sample = await output
      .filter(([key]) => (workload === 'count' ? key === SAMPLED_PAGE : key % PAGES === 0))
      .collect();
    return sample
      .sort((a, b) => a[2] - b[2] || a[1] - b[1])
      .map(([, value, at], index) => ({ at, done: PAGES * (workload === 'count' ? value : index + 1), sentAt: value }));
  });
}

/** Runs the rival until its output is whole. `feed` is called once it is ready. */
async function run(
  servers: Servers,
  rival: string,
  workload: string,
  inputs: string[],
  rows: number,
  feed?: () => Promise<unknown>,
) {
  const [brokers, folder] = [servers.kafkaBrokers, scratchFolder('rival')];
  const out = await newTopic(brokers, { 'message.timestamp.type': 'LogAppendTime' });
  const cluster = rival === 'cluster' ? await startCluster(servers, { executors: 1, slots: 2 }) : undefined;
  const [command, ...args] = await commandOf(rival, folder.path);
  const env = {
    ...process.env,
    MILLRACE_URL: cluster?.url ?? '',
    SPARK_LOCAL_IP: LOOPBACK,
    SPARK_LOCAL_DIRS: folder.path,
  };
  const child = new Child(rival, command, [...args, workload, brokers, ...inputs, out, folder.path], {
    env,
    cwd: folder.path,
  });
  const until = async (isDone: (end: number, quietMs: number) => boolean) => {
    for (let [end, since] = [0, Date.now()]; !isDone(end, Date.now() - since); await sleep(500)) {
      if (!child.running || Date.now() - since > 120_000) throw new Error(`${rival} has stopped.\n${child.output()}`);
      const now = await endOf(brokers, out);
      if (now > end) [end, since] = [now, Date.now()];
    }
  };
  try {
    await until((end) => end > 0);
    await feed?.();
    await until((end, quietMs) => (workload === 'join' ? end >= rows : quietMs > 5000));
  } finally {
    await child.stop('SIGKILL');
    await Promise.all([cluster?.stop(), folder.remove()]);
  }
  return progressIn(workload, brokers, out, rows);
}

async function fill(
  workload: string,
  brokers: string,
  topics: string[],
  rows: number,
  { from = 0, rate = Infinity } = {},
) {
  if (workload === 'count') await produce(brokers, topics[0], rows, rate);
  else await Promise.all(topics.map((topic) => produceEvents(brokers, topic, from, rows, rate)));
}

/** Over the last three quarters of the backlog, so that starting and warming up do not count. */
function rateOf(progress: Progress[]): number {
  const last = progress.at(-1)!;
  const first = progress.find(({ done }) => done >= last.done / 4)!;
  return ((last.done - first.done) / (last.at - first.at)) * 1000;
}

async function latencies(servers: Servers, rival: string, workload: string): Promise<number[]> {
  const brokers = servers.kafkaBrokers;
  const [topics, rate] = [[await newTopic(brokers), await newTopic(brokers)], LIVE[workload]];
  const rows = rate * LIVE.seconds;
  await fill(workload, brokers, topics, PAGES, { rate });
  const feed = () => fill(workload, brokers, topics, rows, { from: PAGES, rate });
  const progress = await run(servers, rival, workload, topics, PAGES + rows, feed);
  const warm = (rate * LIVE.warmUpSeconds) / PAGES;
  if (workload === 'join') return progress.slice(warm).map(({ at, sentAt }) => at - sentAt);
  const sent = await reading((ctx) =>
    ctx
      .kafkaTopic({ brokers, topic: topics[0] })
      .filter(({ value }) => JSON.parse(value).page === SAMPLED_PAGE)
      .map(({ timestamp }) => timestamp)
      .collect(),
  );
  return sent
    .sort((a, b) => a - b)
    .map((sentAt, index) => progress.find(({ done }) => done > index * PAGES)!.at - sentAt)
    .slice(warm);
}

export async function rivals(servers: Servers, chosen: string[], workloads: string[]): Promise<void> {
  const [brokers, rows] = [servers.kafkaBrokers, [] as string[][]];
  for (const workload of workloads) {
    const topics = [await newTopic(brokers), await newTopic(brokers)];
    await fill(workload, brokers, topics, BACKLOG[workload]);
    for (const rival of chosen) {
      const rate =
        rateOf(await run(servers, rival, workload, topics, BACKLOG[workload])) * (workload === 'join' ? 2 : 1);
      const delays = await latencies(servers, rival, workload);
      rows.push([workload, rival, round(rate), ...[0.5, 0.99].map((q) => `${quantile(delays, q)} ms`)]);
      console.error(rows.at(-1)!.join(', '));
    }
  }
  console.log(`${table(['Workload', 'Engine', 'Rows a second', 'Median latency', '99th percentile'], rows)}\n`);
}
