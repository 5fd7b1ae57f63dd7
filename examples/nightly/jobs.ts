// A nightly report. While `npm run cluster` runs:
//   millrace jobs deploy examples/nightly/jobs.ts
//   millrace jobs backfill revenue --from 2026-12-02 --to 2026-12-03 --wait
import { tmpdir } from 'node:os';
import { defineJob } from 'millrace';
import { z } from 'zod';
import { reportDay } from './report.js';

// These are the scheduler's variables, and a relative path starts from its folder.
const { SALES_INPUT = 'examples/nightly/data', SALES_TABLE = `${tmpdir()}/revenue` } = process.env;

const dayBefore = (tick: Date): string => new Date(tick.getTime() - 24 * 60 * 60_000).toISOString().slice(0, 10);

export const revenue = defineJob({
  name: 'revenue',
  description: "Replaces a day's revenue by country",
  params: z.object({ day: z.iso.date() }),
  schedule: { cron: '30 2 * * *', timeZone: 'Europe/London', params: (tick) => ({ day: dayBefore(tick) }) },
  retries: 3,
  retryDelayMs: 5 * 60_000,
  timeoutMs: 60 * 60_000,
  run: (ctx, { day }) => reportDay(ctx, { day, input: SALES_INPUT, table: SALES_TABLE }),
});

export default [revenue];
