/** `npm run bench:streams`: streams beside a plain kafkajs consumer and other engines, with every answer checked. */
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { Command, Option } from 'commander';
import { Context } from 'millrace';
import { type Cluster, startCluster } from '../../infra/cluster.js';
import { scratchFolder } from '../../infra/leftovers.js';
import { startServers } from '../../infra/servers.js';
import { residentMb } from '../processes.js';
import { quantile, round, table } from '../report.js';
import { newTopic, PAGES, produce } from './clicks.js';
import { RIVALS, rivals } from './rivals.js';
import { manyKeys, smallBatches } from './state.js';

const CONTENDERS = ['kafkajs', 'embedded', 'cluster'];
const EVERYONE = [...new Set([...CONTENDERS, ...RIVALS])];
const BACKLOG_ROWS = 8_000_000;
const LATENCY = { seconds: 35, warmUpMs: 5000 };
const LONG_RUN = { points: [100, 5000, 10_000, 15_000, 20_000, 25_000, 30_000], rowsEach: 100 };

const options = new Command('npm run bench:streams --')
  .addOption(
    new Option('--part <names...>', 'only these').choices([
      'throughput',
      'latency',
      'count',
      'join',
      'small-batches',
      'many-keys',
      'long-run',
    ]),
  )
  .addOption(new Option('--contender <names...>', 'only these').choices(EVERYONE).default(EVERYONE))
  .option('--runs <count>', 'runs of each, for throughput', Number, 3)
  .parse()
  .opts<{ part?: string[]; contender: string[]; runs: number }>();

const chosen = (part: string) => options.part?.includes(part) ?? true;

const servers = await startServers();
const brokers = servers.kafkaBrokers;

/** Runs `use` on a new process that counts the topic. The cluster is up only while it is the one that is measured. */
async function counting<T>(contender: string, settings: object, use: (counter, cluster?: Cluster) => Promise<T>) {
  const cluster = contender === 'cluster' ? await startCluster(servers, { executors: 1, slots: 2 }) : undefined;
  const folder = scratchFolder('streams');
  const argument = JSON.stringify({ contender, brokers, url: cluster?.url ?? '', folder: folder.path, ...settings });
  const child = fork(new URL('counter.js', import.meta.url), [argument], { execArgv: ['--expose-gc'] });
  const died = once(child, 'exit').then(([code]) =>
    Promise.reject(new Error(`${contender} exited with code ${code}.`)),
  );
  const next = async () => (await Promise.race([once(child, 'message'), died]))[0];
  async function until(rows: number, end = true) {
    child.send({ untilRows: rows, end });
    const reply = await next();
    const isExact = reply.totals.length === PAGES && reply.totals.every(([, total]) => total === rows / PAGES);
    if (end && !isExact) throw new Error(`${contender} has miscounted.`);
    return reply;
  }
  try {
    return await use({ ...(await next()), pid: child.pid, until }, cluster);
  } finally {
    child.kill();
    await died.catch(() => {});
    await Promise.all([cluster?.stop(), folder.remove()]);
  }
}

/** The median rate of each contender through a backlog, from the moment that it is connected. */
async function throughput(contenders: string[]): Promise<Record<string, number>> {
  const topic = await newTopic(brokers);
  await produce(brokers, topic, BACKLOG_ROWS);
  const rates = Object.fromEntries(contenders.map((contender) => [contender, [] as number[]]));
  for (let run = 0; run < options.runs; run++) {
    for (const contender of contenders) {
      await counting(contender, { topic, from: 'earliest' }, async ({ startedAt, until }) => {
        const { marks } = await until(BACKLOG_ROWS);
        rates[contender].push((BACKLOG_ROWS / (marks.at(-1).at - startedAt)) * 1000);
      });
    }
  }
  const medians = Object.fromEntries(contenders.map((contender) => [contender, quantile(rates[contender], 0.5)]));
  const rows = contenders.map((it) => [
    it,
    round(medians[it]),
    round(medians[it] / medians.kafkajs),
    rates[it].map(round).join(', '),
  ]);
  console.log(`${table(['Contender', 'Rows a second', 'Over kafkajs', 'Runs'], rows)}\n`);
  return medians;
}

/** From a message's timestamp, which its producer sets, to the end of the batch that counts it. */
async function latency(contender: string, rate: number): Promise<string[]> {
  const topic = await newTopic(brokers);
  const rows = Math.round((rate * LATENCY.seconds) / PAGES) * PAGES;
  const { marks, reached } = await counting(contender, { topic, from: 'earliest' }, async ({ until }) => {
    const reached = await produce(brokers, topic, rows, rate);
    return { ...(await until(rows)), reached };
  });
  const ctx = new Context({ url: '' });
  const sample = await ctx
    .kafkaTopic({ brokers, topic })
    .filter(({ offset }) => offset % 101 === 0)
    .map(({ partition, offset, timestamp }) => ({ partition, offset, timestamp }))
    .collect()
    .finally(() => ctx.close());
  const warmAt = sample.reduce((first, { timestamp }) => Math.min(first, timestamp), Infinity) + LATENCY.warmUpMs;
  const delays = sample
    .filter(({ timestamp }) => timestamp >= warmAt)
    .map(({ partition, offset, timestamp }) => {
      const mark = marks.find(({ offsets }) =>
        offsets.some((range) => range.partition === partition && range.to > offset),
      );
      return mark.at - timestamp;
    });
  return [contender, round(reached), ...[0.5, 0.99, 1].map((q) => `${quantile(delays, q)} ms`)];
}

/** The median time of the hundred batches before each point, and memory there. */
async function longRun(contender: string): Promise<string[][]> {
  const { points, rowsEach } = LONG_RUN;
  const topic = await newTopic(brokers);
  await produce(brokers, topic, (points.at(-1)! + 1000) * rowsEach);
  const settings = { topic, from: 'earliest', options: { maxBatchRows: rowsEach } };
  return counting(contender, settings, async ({ until, pid }, cluster) => {
    const rows = [];
    for (const point of points) {
      const { marks, heapMb } = await until(point * rowsEach, false);
      const others = cluster ? [cluster.scheduler, ...cluster.executors].map((child) => child.pid) : [];
      const stored = await cluster?.query<{ nodes: string }>('SELECT count(*) AS nodes FROM plan_nodes');
      const batchMs = quantile(
        marks.map(({ durationMs }) => durationMs),
        0.5,
      );
      const resident = [pid, ...others].map((each) => round(residentMb(each))).join(' + ');
      rows.push([
        contender,
        `${point}`,
        `${round(batchMs)} ms`,
        `${round(heapMb)} MB`,
        `${resident} MB`,
        stored?.[0].nodes ?? '',
      ]);
    }
    return rows;
  });
}

try {
  const contenders = CONTENDERS.filter((it) => it === 'kafkajs' || options.contender.includes(it));
  if (chosen('throughput') || chosen('latency')) {
    const { kafkajs } = await throughput(chosen('throughput') ? contenders : ['kafkajs']);
    const rows = [];
    for (const contender of chosen('latency') ? contenders : []) rows.push(await latency(contender, kafkajs / 2));
    if (rows.length > 0)
      console.log(`${table(['Contender', 'Rows a second', 'Median', '99th percentile', 'Longest'], rows)}\n`);
  }
  const workloads = ['count', 'join'].filter(chosen);
  if (workloads.length > 0)
    await rivals(
      servers,
      RIVALS.filter((it) => options.contender.includes(it)),
      workloads,
    );
  if (chosen('small-batches')) await smallBatches(servers, contenders.slice(1));
  if (chosen('many-keys')) await manyKeys(servers, contenders.slice(1));
  const rows = [];
  for (const contender of chosen('long-run') ? contenders.slice(1) : []) rows.push(...(await longRun(contender)));
  const head = [
    'Contender',
    'Batches',
    'Batch time',
    "Driver's heap",
    'Resident: driver, scheduler, executor',
    'Plan nodes',
  ];
  if (rows.length > 0) console.log(table(head, rows));
} finally {
  await servers.stop();
}
