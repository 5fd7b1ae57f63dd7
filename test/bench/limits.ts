/** The measures besides throughput: latency, scale, memory and idling. Each gives rows of a table. */
import { setTimeout as sleep } from 'node:timers/promises';
import { Context } from 'millrace';
import { startCluster } from '../infra/cluster.js';
import { startServers } from '../infra/servers.js';
import { type Engine, type Engines, type Measured, median, type Plan } from './engines.js';
import { cpuSeconds } from './processes.js';
import { round } from './report.js';
import { checkAnswers, planOf } from './workloads.js';

type Row = [measure: string, figure: string];

const JOBS_A_RUN = 200;
/** Long enough that one collection of the heap, which takes some 0.2 s, does not decide the figure. */
const IDLE_SECONDS = 120;

async function expecting(answer: number[], engines: Engines, engine: Engine, plan: Plan): Promise<Measured> {
  const measured = await engines.measure(engine, plan);
  checkAnswers(plan.workload, { expected: { answers: [answer] }, [engine]: measured });
  return measured;
}

/** Tasks a second in each of three jobs. The servers are new too, since a broker that is warm would flatter the first. */
async function emptyTasksOnNewCluster(): Promise<number[]> {
  const servers = await startServers();
  const cluster = await startCluster(servers, { slots: 'default' });
  const ctx = new Context({ url: cluster.url });
  try {
    await ctx.parallelize([], 1000).count();
    const rates = [];
    for (let job = 0; job < 3; job++) {
      const started = performance.now();
      await ctx.parallelize([], 10_000).count();
      rates.push(10_000 / ((performance.now() - started) / 1000));
    }
    return rates;
  } finally {
    await ctx.close();
    await cluster.stop();
    await servers.stop();
  }
}

export const LIMITS: Record<string, (engines: Engines) => Promise<Row[]>> = {
  async 'first-result'(engines) {
    const seconds = { embedded: [] as number[], spark: [] as number[] };
    for (let round = 0; round < 5; round++) {
      for (const engine of ['embedded', 'spark'] as const) {
        seconds[engine].push(
          (await expecting([9900], engines, engine, planOf('first-result', { runs: 1, partitions: 2 }))).coldSeconds,
        );
      }
    }
    return [
      [
        'Process start to first result',
        `${round(median(seconds.embedded))} s embedded, ${round(median(seconds.spark))} s on Spark`,
      ],
    ];
  },

  async 'one-task'(engines) {
    const each = async (engine: Engine) =>
      round(
        (1000 * (await expecting([JOBS_A_RUN], engines, engine, planOf('one-task', { runs: 12 }))).warmSeconds) /
          JOBS_A_RUN,
      );
    return [
      [
        'A warm one-task job',
        `${await each('embedded')} ms embedded, ${await each('spark')} ms on Spark, ${await each('cluster')} ms on the cluster`,
      ],
    ];
  },

  async 'empty-tasks'(engines) {
    await engines.stopServers();
    const rates = [];
    for (let round = 0; round < 3; round++) rates.push(await emptyTasksOnNewCluster());
    const [first, later] = [median(rates.map((it) => it[0])), median(rates.flatMap((it) => it.slice(1)))];
    const figure = `${round(first)} a second after one job of 1,000, and ${round(later)} in later jobs`;
    return [['10,000 empty tasks on a new `npm run cluster`', figure]];
  },

  async 'wide-shuffle'(engines) {
    const on = (engine: Engine) => expecting([1e6, 499.5e6], engines, engine, planOf('wide-shuffle', { runs: 2 }));
    const { warmSeconds, schedulerPeakMb } = await on('cluster');
    await engines.stopServers();
    const figure = `${round(warmSeconds)} s on the cluster, with ${round(schedulerPeakMb!)} MB in the scheduler`;
    return [['A warm 1,000 × 1,000 shuffle', `${figure}, and ${round((await on('spark')).warmSeconds)} s on Spark`]];
  },

  async 'tiny-files'(engines) {
    const seconds = async (scale: number) =>
      (await expecting([50_000, 200_000 * scale], engines, 'embedded', planOf('tiny-files', { runs: 2, scale })))
        .warmSeconds;
    const [few, many] = [await seconds(1), await seconds(10)];
    return [
      ['Word count of 100,000 tiny files', `${round(many)} s, which is ${round(many / few)} times that of 10,000`],
    ];
  },

  async 'hot-key'(engines) {
    const settings = { scale: 10, runs: 1, partitions: 16, memoryMb: 256 };
    const run = (workload: string) => expecting([2e7, 101 * 2e7], engines, 'embedded', planOf(workload, settings));
    const [even, hot] = [await run('even-join'), await run('hot-join')];
    const time = `${round(hot.coldSeconds)} s, which is ${round(hot.coldSeconds / even.coldSeconds)} times that with even keys`;
    return [['A join of 2 GB, 90% under one key, with `memoryLimitMb: 256`', `${time}; peak ${round(hot.peakMb)} MB`]];
  },

  async 'large-sort'(engines) {
    const settings = { scale: 50, runs: 1, partitions: 64 };
    const [answer] = (await engines.measure('spark', planOf('sort', settings))).answers;
    const { coldSeconds, peakMb } = await expecting(
      answer,
      engines,
      'embedded',
      planOf('sort', { ...settings, memoryMb: 256 }),
    );
    return [['A sort of 10 GB with `memoryLimitMb: 256`', `${round(coldSeconds)} s, peak ${round(peakMb)} MB`]];
  },

  async growth(engines) {
    const rows: Row[] = [];
    for (const workload of ['word-count', 'reduce', 'sort']) {
      const small = await engines.measure('embedded', planOf(workload, { scale: 0.3 }));
      const large = await engines.measure('embedded', planOf(workload, { scale: 3, runs: 3 }));
      rows.push([`Ten times the data: ${workload}`, `${round(large.warmSeconds / small.warmSeconds)} times the time`]);
    }
    return rows;
  },

  async 'small-memory'(engines) {
    const settings = { scale: 10, runs: 1, partitions: 16 };
    const answers = {
      sort: (await engines.measure('spark', planOf('sort', settings))).answers[0],
      // Every key is distinct, and every value has 89 characters.
      'large-reduce': [2e7, 89 * 2e7],
      'large-join': [2e7, 178 * 2e7],
    };
    const rows: Row[] = [];
    for (const [workload, answer] of Object.entries(answers)) {
      const { coldSeconds, peakMb } = await expecting(
        answer,
        engines,
        'embedded',
        planOf(workload, { ...settings, memoryMb: 256 }),
      );
      rows.push([
        `2 GB with \`memoryLimitMb: 256\`: ${workload.replace('large-', '')}`,
        `${round(coldSeconds)} s, peak ${round(peakMb)} MB`,
      ]);
    }
    return rows;
  },

  idle: (engines) =>
    engines.withCluster(1024, async ({ scheduler, executors: [executor] }) => {
      const used = () => [scheduler, executor].map(({ pid }) => cpuSeconds(pid));
      await sleep(20_000);
      const before = used();
      await sleep(IDLE_SECONDS * 1000);
      const [first, second] = used().map((seconds, at) => ((100 * (seconds - before[at])) / IDLE_SECONDS).toFixed(2));
      return [['Idle', `scheduler ${first}% of a core, executor ${second}%`]];
    }),
};
