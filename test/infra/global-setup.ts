/** Starts the servers and the one cluster that the tests of the `cluster` project share. */
import type { TestProject } from 'vitest/node';
import { startCluster } from './cluster.js';
import './provided.js';
import { startServers, type Servers } from './servers.js';
import { UnavailableError } from './unavailable.js';

function announceSkipped(project: TestProject, reason: string): void {
  const rule = '!'.repeat(100);
  const patterns = project.config.include.map((pattern) => `  ${pattern}`);
  const lines = [rule, 'SKIPPED: every test on Kafka and Postgres. Cluster mode was NOT tested.', ...patterns];
  console.error(['', ...lines, '', reason, rule, ''].join('\n'));
}

export default async function setup(project: TestProject): Promise<() => Promise<void>> {
  let servers: Servers;
  try {
    servers = await startServers();
  } catch (error) {
    if (!(error instanceof UnavailableError) || process.env.MILLRACE_REQUIRE_SERVERS === '1') throw error;
    // Teardown comes after the summary, so this is the last thing on the screen.
    return async () => announceSkipped(project, error.message);
  }

  try {
    const cluster = await startCluster(servers);
    const { url, kafkaBrokers, databaseUrl, topicPrefix } = cluster;
    project.provide('servers', { kafkaBrokers, databaseUrl: servers.databaseUrl });
    project.provide('cluster', { url, kafkaBrokers, databaseUrl, topicPrefix });
    return () => cluster.stop().finally(servers.stop);
  } catch (error) {
    await servers.stop();
    throw error;
  }
}
