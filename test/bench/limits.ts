/** The measures besides throughput: latency, scale, memory and idling. Each gives rows of a table. */
import { setTimeout as sleep } from 'node:timers/promises';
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
    const { warmSeconds } = await expecting([0], engines, 'cluster', planOf('empty-tasks'));
    return [['10,000 empty tasks on the cluster', `${round(10_000 / warmSeconds)} a second`]];
  },

  async 'wide-shuffle'(engines) {
    const { coldSeconds, schedulerPeakMb } = await expecting(
      [1e6, 499.5e6],
      engines,
      'cluster',
      planOf('wide-shuffle', { runs: 1 }),
    );
    return [
      [
        'A 1,000 × 1,000 shuffle on the cluster',
        `${round(coldSeconds)} s, with ${round(schedulerPeakMb!)} MB in the scheduler`,
      ],
    ];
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
