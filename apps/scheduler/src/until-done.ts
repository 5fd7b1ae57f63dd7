import { setTimeout as sleep } from 'node:timers/promises';
import { type Log, messageOf } from '#plan';

const PAUSE_MS = 500;

/** Tries `work` until it succeeds or `signal` aborts, and says once in the log that it cannot `what`. */
export async function untilDone(
  what: string,
  { log, signal }: { log: Log; signal: AbortSignal },
  work: () => Promise<unknown>,
): Promise<boolean> {
  for (let tries = 0; !signal.aborted; tries++) {
    try {
      await work();
      return true;
    } catch (error) {
      if (tries === 0 && !signal.aborted) log.warn({ reason: messageOf(error) }, `Cannot ${what} yet.`);
    }
    // It rejects only when the signal aborts, which ends the loop.
    await sleep(PAUSE_MS, undefined, { signal }).catch(() => {});
  }
  return false;
}
