import type { IncomingMessage } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import type { JobUpdate } from '#plan';
import type { Lease } from './lease.js';
import { linesOf, RECONNECT_PAUSE_MS } from './lines.js';
import type { Schedulers } from './schedulers.js';

/**
 * A job's updates, from the reply to its submission and then from as many connections as it takes. Nothing is read
 * ahead of the caller, so a slow one holds back the scheduler's writes.
 */
export async function* updatesOf(
  schedulers: Schedulers,
  lease: Lease,
  node: number,
  first: IncomingMessage,
): AsyncGenerator<JobUpdate> {
  const jobPath = `${lease.path}/jobs/${node}`;
  let after = -1;
  for (let reply = first; ;) {
    for await (const line of linesOf(reply)) {
      const update = JSON.parse(line) as JobUpdate;
      if ('sequence' in update) after = update.sequence;
      // The end of a lease cancels its jobs, and then that is the reason to give.
      if (update.type === 'ended' && update.end.status === 'cancelled') await lease.throwIfLapsed();
      yield update;
      if (update.type === 'ended') return;
    }
    schedulers.passOver(reply);
    await sleep(RECONNECT_PAUSE_MS);
    try {
      reply = await schedulers.call({ method: 'GET', path: `${jobPath}/updates?after=${after}`, read: (it) => it });
    } catch (error) {
      if (!schedulers.closed) throw error;
      return yield { type: 'ended', sequence: after + 1, end: { status: 'cancelled' } };
    }
  }
}
