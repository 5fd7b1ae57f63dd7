import type { IncomingMessage } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import type { JobUpdate } from '#plan';
import { chunksOf } from './exchange.js';
import type { Lease } from './lease.js';
import { type Schedulers, SILENCE_MS } from './schedulers.js';

/** Keeps a stream that breaks as soon as it opens from becoming a busy loop. */
const RECONNECT_PAUSE_MS = 50;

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

/** The whole lines that are not empty, until the reply ends or breaks. */
async function* linesOf(reply: IncomingMessage): AsyncGenerator<string> {
  const chunks = chunksOf(reply, SILENCE_MS);
  const nextChunk = (): Promise<Buffer | void> =>
    chunks.next().then(
      ({ value }) => value as Buffer | undefined,
      () => {},
    );
  let partial: Buffer[] = [];
  try {
    for (let chunk; (chunk = await nextChunk());) {
      const end = chunk.lastIndexOf('\n') + 1;
      if (end > 0) {
        const lines = Buffer.concat([...partial, chunk.subarray(0, end)])
          .toString()
          .split('\n');
        partial = [];
        yield* lines.filter(Boolean);
      }
      partial.push(chunk.subarray(end));
    }
  } finally {
    // Reading the last few bytes of a finished reply lets its connection serve the next request.
    if (reply.complete) while (await nextChunk());
    await chunks.return(undefined);
  }
}
