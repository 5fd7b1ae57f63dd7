/** What the fault tests share: a cluster of their own, and a job that is stopped half-way. */
import { Context, type ContextOptions } from 'millrace';
import { expect, inject, onTestFailed, onTestFinished, vi } from 'vitest';
import type { Child } from '../infra/child.js';
import { type Cluster, type ClusterOptions, startCluster } from '../infra/cluster.js';
import '../infra/provided.js';
import type { ServerAddresses } from '../infra/servers.js';
import { eventually, type Gate, newGate } from './gate.js';
import { expectedAnswer, runWorkload, type Shape } from './workload.js';

vi.setConfig({ testTimeout: 180_000 });

export interface Attempt {
  stage: number;
  partition: number;
  attempt: number;
  /** The id of the executor's `Child`. */
  executor: string;
  status: string;
}

export interface HeldJob {
  gate: Gate;
  /** Opens the gate, and asserts the exact rows and accumulators. */
  endsExactly(): Promise<void>;
}

/** Its processes' logs are printed if the test fails. */
export async function ownCluster(
  options: ClusterOptions = {},
  servers: ServerAddresses = inject('servers'),
): Promise<Cluster> {
  const lines: string[] = [];
  onTestFailed(() => console.error(lines.slice(-100).join('\n')));
  const cluster = await startCluster(servers, {
    ...options,
    env: { MILLRACE_TASK_PARTITIONS: '4', MILLRACE_SHUFFLE_PARTITIONS: '2', ...options.env },
    onLine: (id, line) => lines.push(`[${id}] ${line}`),
  });
  onTestFinished(() => cluster.stop());
  return cluster;
}

export function connect(url: string, options: ContextOptions = {}): Context {
  const ctx = new Context({ url, speculation: false, onWarning: () => {}, ...options });
  onTestFinished(() => ctx.close());
  return ctx;
}

/** Starts the workload, and resolves once `tasks` attempts wait at the gate: by default two, in its second stage. */
export async function holdJob(
  ctx: Context,
  tasks = 2,
  shapeWith = (gate: Gate): Shape => ({ second: gate.hold }),
): Promise<HeldJob> {
  const gate = newGate();
  const answer = runWorkload(ctx, shapeWith(gate));
  await Promise.race([gate.reached(tasks), answer]);
  return {
    gate,
    async endsExactly() {
      gate.open();
      expect(await answer).toEqual(expectedAnswer());
    },
  };
}

export function attemptsOf(cluster: Cluster, status = '%'): Promise<Attempt[]> {
  return cluster.query<Attempt>(
    `SELECT stage, partition, attempt, split_part(executor, ':', 1) AS executor, status
     FROM task_attempts WHERE status LIKE $1 ORDER BY stage, partition, attempt`,
    [status],
  );
}

/** Waits for a line that was not in the log when this was called. */
export function nextLog(child: Child, pattern: RegExp): Promise<void> {
  const count = (): number => child.output().split(pattern).length;
  const before = count();
  return eventually(() => expect(count(), `${child.id} logs ${pattern}`).toBeGreaterThan(before));
}
