/** What is done about a batch that fails. */
import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '#plan';
import type { Intake } from '../sources/intake.js';
import { sizeOf } from '../sources/source.js';
import type { BatchPlan } from './record.js';
import { ownErrorIn } from './stream-error.js';

const OUTAGE_PAUSE_MS = 1000;

export interface Circumstances {
  intake: Intake;
  /** Before a batch has been committed, a server that does not answer is more likely a wrong address. */
  isProven: boolean;
  /** Ends the wait for a server. */
  signal: AbortSignal;
  warn(message: string): void;
  fail(plan: BatchPlan, error: unknown): Error;
}

/** Runs the batch again after an outage, or after the loss of some of its offsets if the source allows that. */
export async function runWithRetries<T>(
  first: BatchPlan,
  run: (plan: BatchPlan) => Promise<T>,
  circumstances: Circumstances,
): Promise<T> {
  const { intake, isProven, signal, warn, fail } = circumstances;
  for (let plan = first, warned = false; ;) {
    try {
      return await run(plan);
    } catch (error) {
      // A scheduler drops its contexts when its database goes back in time. The next job opens another.
      if (isProven && (ownErrorIn(error)?.outage || ownErrorIn(error)?.code === 'MILLRACE_UNKNOWN_CONTEXT')) {
        if (!warned) warn(`A batch will be tried again until its server is back. ${messageOf(ownErrorIn(error))}`);
        warned = true;
        await sleep(OUTAGE_PAUSE_MS, undefined, { signal });
        continue;
      }
      const offsets =
        ownErrorIn(error)?.code === 'MILLRACE_DATA_GONE' ? await intake.recheck(plan.offsets) : plan.offsets;
      if (sizeOf(offsets) === sizeOf(plan.offsets)) throw fail(plan, error);
      plan = { ...plan, offsets };
    }
  }
}
