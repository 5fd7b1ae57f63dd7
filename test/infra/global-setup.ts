/** Starts the servers that the `servers` and `cluster` projects share, and for the second its one cluster. */
import type { TestProject } from 'vitest/node';
import { startCluster, TEST_JOBS } from './cluster.js';
import './provided.js';
import { startServers, type Servers } from './servers.js';
import { UnavailableError } from './unavailable.js';

/** Each project loads this file anew, in one process. */
const SERVERS = Symbol.for('millrace.test.servers');
const shared = globalThis as { [SERVERS]?: { starting: Promise<Servers>; users: number } };

function announceSkipped(project: TestProject, reason: string): void {
  const rule = '!'.repeat(100);
  const patterns = project.config.include.map((pattern) => `  ${pattern}`);
  const lines = [rule, 'SKIPPED: every test on Kafka and Postgres. Cluster mode was NOT tested.', ...patterns];
  console.error(['', ...lines, '', reason, rule, ''].join('\n'));
}

export default async function setup(project: TestProject): Promise<() => Promise<void>> {
  let servers: Servers;
  try {
    servers = await (shared[SERVERS] ??= { starting: startServers(), users: 0 }).starting;
  } catch (error) {
    if (!(error instanceof UnavailableError) || process.env.MILLRACE_REQUIRE_SERVERS === '1') throw error;
    // Teardown comes after the summary, so this is the last thing on the screen.
    return async () => announceSkipped(project, error.message);
  }
  shared[SERVERS].users++;
  const release = async () => void (--shared[SERVERS]!.users === 0 && (await servers.stop()));
  project.provide('servers', { kafkaBrokers: servers.kafkaBrokers, databaseUrl: servers.databaseUrl });
  if (project.name !== 'cluster') return release;

  try {
    const cluster = await startCluster(servers, { env: { MILLRACE_JOBS: TEST_JOBS } });
    const { url, kafkaBrokers, databaseUrl, topicPrefix } = cluster;
    project.provide('cluster', { url, kafkaBrokers, databaseUrl, topicPrefix });
    return () => cluster.stop().finally(release);
  } catch (error) {
    await release();
    throw error;
  }
}
