// Jobs with schedules and retries, for both modes. Each notes its starts in the folder that SCHEDULED_FOLDER names.
import { appendFileSync, existsSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { defineJob } from 'millrace';
import { z } from 'zod';

const YEARLY = '0 0 1 1 *';
const path = (name) => `${process.env.SCHEDULED_FOLDER}/${name}`;

async function hold(name, signal) {
  while (!existsSync(path(name))) await sleep(20, undefined, { signal });
}

export default [
  defineJob({
    name: 'each-second',
    params: z.object({ second: z.number() }),
    schedule: { cron: '* * * * * *', params: (tick) => ({ second: tick.getTime() / 1000 }) },
    run(_ctx, { second }, { scheduledAt }) {
      appendFileSync(path('seconds'), `${second}\n`);
      return scheduledAt;
    },
  }),

  defineJob({
    name: 'skips',
    schedule: { cron: '* * * * * *', overlap: 'skip' },
    run: (_ctx, _params, { signal }) => hold('skips-open', signal),
  }),

  /** A year fails while there is a file of its name. */
  defineJob({
    name: 'yearly',
    params: z.object({ year: z.int() }),
    schedule: { cron: YEARLY, timeZone: 'Asia/Tokyo', params: (tick) => ({ year: tick.getUTCFullYear() + 1 }) },
    async run(_ctx, { year }) {
      appendFileSync(path('years'), `${year}<`);
      await sleep(30);
      appendFileSync(path('years'), '>');
      if (existsSync(path(year))) throw new Error(`no data for ${year}`);
      return year;
    },
  }),

  defineJob({
    name: 'flaky',
    params: z.object({ failures: z.int() }),
    retries: 2,
    retryDelayMs: 100,
    async run(ctx, { failures }, { attempt }) {
      await ctx.range(0, 2, 1, 1).count();
      if (attempt < failures) throw new Error(`failure ${attempt}`);
      return attempt;
    },
  }),

  defineJob({
    name: 'patient',
    retries: 1,
    retryDelayMs: 3_600_000,
    run: () => Promise.reject(new Error('not yet')),
  }),

  /** Its first attempt ignores its signal. */
  defineJob({
    name: 'hangs',
    timeoutMs: 300,
    retries: 1,
    retryDelayMs: 0,
    run: (_ctx, _params, { attempt, signal }) => (attempt === 0 ? new Promise(() => {}) : hold('never', signal)),
  }),
];
