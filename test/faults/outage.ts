import type { BreakableServers } from '../infra/breakable-servers.js';
import { connect, holdJob, nextLog, ownCluster } from './scene.js';

/**
 * Breaks the servers while tasks run, and lets those tasks go on into the outage. Once the scheduler has noticed it, the
 * servers are mended. The job must end exactly, and no process may have ended.
 */
export async function jobOutlasts(servers: BreakableServers, awaited: RegExp, breakThem: () => unknown): Promise<void> {
  const cluster = await ownCluster({}, servers);
  const job = await holdJob(connect(cluster.url));
  const noticed = nextLog(cluster.scheduler, awaited);
  await breakThem();
  job.gate.open();
  await noticed;
  await servers.mend();
  await job.endsExactly();
  for (const child of [cluster.scheduler, ...cluster.executors]) child.assertAlive();
}
