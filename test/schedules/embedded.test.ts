import { setTimeout as sleep } from 'node:timers/promises';
import { defineJob } from 'millrace';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { z } from 'zod';
import { folderWith } from '../deploy/command.js';
import { eventually } from '../faults/gate.js';
import { scratchFolder } from '../infra/leftovers.js';
import definitions from './jobs.js';
import { scheduleOf, startApp, stepsOf, testSchedules } from './suite.js';

const folder = scratchFolder('schedules');
const warnings = [];
let app;

beforeAll(async () => {
  process.env.SCHEDULED_FOLDER = folder.path;
  app = await startApp({ jobs: definitions, workers: 1, maxQueuedJobs: 50, onWarning: (it) => warnings.push(it) });
});
afterAll(() => app.close().then(folder.remove));

testSchedules(() => app.jobs, folder.path);

test('runs that were missed or failed have brought warnings', () => {
  expect(warnings).toContainEqual(expect.stringMatching(/skips did not run for .*an earlier run had not ended/));
  expect(warnings).toContainEqual('The scheduled run yearly:2020-12-31T15:00:00Z failed: no data for 2021');
});

test('with a file, the next process runs what the last one left or missed, and keeps its pauses', async () => {
  const done = { all: [], skip: [], paused: [] };
  let isHeld = true;
  const job = (name, missed) =>
    defineJob({
      name,
      schedule: { cron: '* * * * * *', missed, graceMs: 1000 },
      async run(_ctx, _params, { scheduledAt, signal }) {
        if (isHeld && name === 'all') await sleep(60_000, undefined, { signal });
        done[name].push(scheduledAt.getTime() / 1000);
      },
    });
  const jobs = [job('all'), job('skip', 'skip'), job('paused')];
  const options = { jobs, schedulesFile: `${folderWith()}/state/schedules.json`, onWarning() {} };
  const first = await startApp(options);
  await first.jobs.pause('paused');
  const held = await eventually(async () => (await scheduleOf(first.jobs, 'all')).lastRun.scheduledAt);
  await first.close();
  isHeld = false;
  await sleep(3100);

  const second = await startApp(options);
  await eventually(() => expect(done.all.length).toBeGreaterThan(4));
  const [all, skip, paused] = await second.jobs.schedules();
  await second.close();
  expect([done.all[0] <= Date.parse(held) / 1000, stepsOf(done.all), all.missedTicks]).toEqual([true, [1], 0]);
  expect(skip.missedTicks).toBeGreaterThan(1);
  expect(paused.paused).toBe(true);
});

test('an application does not start with a schedule that its job would refuse, or with a strange file', async () => {
  const job = defineJob({ name: 'it', params: z.object({ day: z.string() }), schedule: { cron: '@daily' }, run() {} });
  await expect(startApp({ jobs: [job] })).rejects.toThrow(/params\.day.*Mend schedule\.params/);
  const schedulesFile = `${folderWith({ 'package.json': '{}' })}/package.json`;
  await expect(startApp({ schedulesFile })).rejects.toThrow('another program wrote it');
});
