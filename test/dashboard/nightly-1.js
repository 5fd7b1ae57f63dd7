// The first version of the jobs that the dashboard's tests deploy.
import { once } from 'node:events';
import { defineJob } from 'millrace';

function fail(message) {
  throw new Error(message);
}

export const report = defineJob({
  name: 'report',
  schedule: { cron: '30 2 1 * *', timeZone: 'Asia/Tokyo' },
  run: (_ctx, _params, { scheduledAt }) =>
    scheduledAt.toISOString().startsWith('2024-01-31') ? fail('No orders.') : 'done',
});

export default [
  report,

  defineJob({
    name: 'endless',
    schedule: { cron: '* * * * * *', overlap: 'skip' },
    run: (_ctx, _params, { signal }) => once(signal, 'abort'),
  }),

  defineJob({
    name: 'patient',
    retries: 1,
    retryDelayMs: 50 * 60_000,
    run: () => fail('<img class="injected" src=x onerror="throw 1"><b>bold</b>'),
  }),

  /** Its first attempt fails in a task, and its second in the driver. */
  defineJob({
    name: 'flaky',
    retries: 1,
    retryDelayMs: 0,
    async run(ctx, _params, { attempt }) {
      const rows = ctx.range(0, 1, 1, 1);
      if (attempt === 0) {
        await rows.count();
        await rows.map(() => fail('A bad row.')).foreach(() => {});
      }
      await rows.collect();
      fail('The disk is full.');
    },
  }),
];
