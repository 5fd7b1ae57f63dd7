import { inject, onTestFinished, vi } from 'vitest';
import { migrate } from '#cluster-store';
import type { JobSpec, JobUpdate, Log, PlanNode, Submission } from '#plan';
import { RemoteBackend, type RemoteOptions } from '#remote';
import { type Cluster, startCluster } from '../infra/cluster.js';
import { LOOPBACK } from '../infra/free-port.js';
import { createNamespace, queryOnce } from '../infra/namespace.js';
import '../infra/provided.js';
import { type Proxy, startProxy } from '../infra/proxy.js';

export const never = new AbortController().signal;

export function eventually<T>(check: () => T | Promise<T>): Promise<T> {
  return vi.waitFor(check, { timeout: 45_000, interval: 25 });
}

export function closedAfterTest<T extends { close(): Promise<void> }>(resource: T): T {
  onTestFinished(() => resource.close());
  return resource;
}

/** A log that keeps the message of each line. */
export function recordingLog(): Log & { lines: string[] } {
  const lines: string[] = [];
  const write = (_fields: object, message: string) => void lines.push(message);
  return { lines, info: write, warn: write, error: write };
}

/** Dropped after the test. */
export async function emptyDatabase() {
  const { databaseUrl: url, remove } = await createNamespace(inject('servers'));
  onTestFinished(remove);
  return { url, query: <Row>(sql: string, params?: unknown[]) => queryOnce<Row>(url, sql, params) };
}

export async function migratedDatabase() {
  const database = await emptyDatabase();
  await migrate(database.url, recordingLog());
  return database;
}

/** A relay to the loopback server at `url`, and the URL that goes through it. */
export async function proxied(url: string): Promise<Proxy & { url: string }> {
  const through = new URL(url);
  if (![LOOPBACK, 'localhost'].includes(through.hostname)) throw new Error('This test needs servers on loopback.');
  const proxy = await startProxy(Number(through.port));
  onTestFinished(() => proxy.stop());
  through.host = proxy.address;
  return { ...proxy, url: through.href };
}

/** A scheduler process with no executors, and with small topics, which are quick to make. */
export function startScheduler(env: Record<string, string> = {}): Promise<Cluster> {
  const sizes = { MILLRACE_TASK_PARTITIONS: '1', MILLRACE_SHUFFLE_PARTITIONS: '1' };
  return startCluster(inject('servers'), { executors: 0, env: { ...sizes, ...env } });
}

export function driverOf(options: RemoteOptions): RemoteBackend {
  return closedAfterTest(new RemoteBackend(options));
}

export function planNode(id: number, fields: Partial<PlanNode> = {}): PlanNode {
  const origin = { operator: 'map', callSite: 'job.ts:1:1' };
  return { id, revision: 0, ...origin, partitions: 1, dependencies: [], kernel: 'any', args: [], ...fields };
}

export function jobSpec(node: number): JobSpec {
  return { node, maxAttempts: 4, speculation: false, maxResultBytes: 2 ** 30 };
}

/** A job of one stage. */
export function flatJob(node: number, partitions: number): Submission {
  return { nodes: [planNode(node, { partitions })], job: jobSpec(node) };
}

/** A job of three nodes from `first`: a source with `maps` partitions, its shuffle into one, and the result. */
export function shuffleJob(first: number, maps: number): Submission {
  const nodes = [
    planNode(first, { partitions: maps }),
    planNode(first + 1, { dependencies: [{ kind: 'shuffle', parent: first, parentCount: maps }] }),
    planNode(first + 2, { dependencies: [{ kind: 'same', parent: first + 1 }] }),
  ];
  return { nodes, job: jobSpec(first + 2) };
}

/** The numbered updates. */
export async function outputsOf(updates: AsyncIterable<JobUpdate>) {
  const outputs = [];
  for await (const update of updates) if ('sequence' in update) outputs.push(update);
  return outputs;
}
