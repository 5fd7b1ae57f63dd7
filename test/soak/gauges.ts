/** What must level off in a soak, and the rule for deciding that it has. */
import { execFileSync } from 'node:child_process';
import { countShuffleRecords } from '../faults/shuffle-topic.js';
import { CONTEXT_TABLES, HISTORY_TABLES, storedRows } from '../faults/stored-rows.js';
import type { Cluster } from '../infra/cluster.js';

/** How far each gauge may rise by chance, beyond `TOLERATED_RATIO`. */
const SLACK = {
  schedulerMb: 32,
  executorMb: 64,
  clientHeapMb: 8,
  contextRows: 500,
  historyRows: 3000,
  shuffleRecords: 1500,
};
const TOLERATED_RATIO = 1.25;

type Gauge = keyof typeof SLACK;
export type Reading = Record<Gauge, number>;

function residentMb(pid: number): number {
  return Math.round(Number(execFileSync('ps', ['-o', 'rss=', '-p', String(pid)], { encoding: 'utf8' })) / 1024);
}

export async function readGauges(cluster: Cluster, schedulerPid: number): Promise<Reading> {
  const rowsIn = async (tables: string[]): Promise<number> =>
    Object.values(await storedRows(cluster, tables)).reduce((total, count) => total + count, 0);
  globalThis.gc!();
  return {
    schedulerMb: residentMb(schedulerPid),
    executorMb: residentMb(cluster.executors[0].pid),
    clientHeapMb: Math.round(process.memoryUsage().heapUsed / 2 ** 20),
    contextRows: await rowsIn(CONTEXT_TABLES),
    historyRows: await rowsIn(HISTORY_TABLES),
    shuffleRecords: await countShuffleRecords(cluster),
  };
}

export interface Trend {
  gauge: Gauge;
  earlier: number;
  later: number;
  level: boolean;
}

/** Compares the medians of the two halves of the readings. */
export function trendsOf(readings: Reading[]): Trend[] {
  const half = readings.length >> 1;
  return (Object.keys(SLACK) as Gauge[]).map((gauge) => {
    const [earlier, later] = [readings.slice(0, half), readings.slice(half)].map(
      (part) => part.map((reading) => reading[gauge]).sort((a, b) => a - b)[part.length >> 1],
    );
    return { gauge, earlier, later, level: later <= earlier * TOLERATED_RATIO + SLACK[gauge] };
  });
}
