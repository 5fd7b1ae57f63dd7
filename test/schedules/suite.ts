/** What schedules and retries do alike when embedded and on a cluster, seen through the Nest client. */
import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { Test } from '@nestjs/testing';
import { MillraceJobs, MillraceModule } from 'millrace/nestjs';
import { expect, test } from 'vitest';
import { eventually } from '../faults/gate.js';

export async function startApp(options) {
  const app = await (await Test.createTestingModule({ imports: [MillraceModule.forRoot(options)] }).compile()).init();
  return { jobs: app.get(MillraceJobs), close: () => app.close() };
}

export const secondsIn = (folder) => readFileSync(`${folder}/seconds`, 'utf8').trim().split('\n').map(Number);
export const stepsOf = (numbers) => [...new Set(numbers.slice(1).map((it, before) => it - numbers[before]))];
export const scheduleOf = async (jobs, name) => (await jobs.schedules()).find(({ job }) => job === name);
const yearId = (year) => `yearly:${year - 1}-12-31T15:00:00Z`;

export function testSchedules(client: () => MillraceJobs, folder: string): void {
  test('each tick has one run, which is told its time, and a pause has none', async () => {
    const jobs = client();
    await eventually(() => expect(secondsIn(folder).length).toBeGreaterThan(2));
    expect(await jobs.pause('each-second')).toMatchObject({ paused: true, missedTicks: 0, timeZone: 'UTC' });
    const pausedAt = Date.now() / 1000;
    const { lastRun, nextRunAt } = await scheduleOf(jobs, 'each-second');
    expect([await jobs.wait(lastRun.id), nextRunAt]).toEqual([lastRun.scheduledAt, undefined]);
    expect(await jobs.get(lastRun.id)).toMatchObject({ trigger: 'tick', attempts: 1 });
    const before = secondsIn(folder);
    expect(stepsOf(before)).toEqual([1]);

    await eventually(() => expect(Date.now() / 1000).toBeGreaterThan(pausedAt + 2));
    await jobs.resume('each-second');
    await eventually(() => expect(secondsIn(folder).length).toBeGreaterThan(before.length));
    expect(secondsIn(folder)[before.length]).toBeGreaterThan(pausedAt + 2);
    expect(await jobs.pause('each-second')).toMatchObject({ missedTicks: 0 });
  });

  test('ticks that skip an open run are counted as missed', async () => {
    const jobs = client();
    await eventually(async () => expect((await scheduleOf(jobs, 'skips')).missedTicks).toBeGreaterThan(1));
    const { lastRun: held, lastMissedAt } = await scheduleOf(jobs, 'skips');
    expect(lastMissedAt > held.scheduledAt).toBe(true);
    writeFileSync(`${folder}/skips-open`, '');
    await eventually(async () => expect((await scheduleOf(jobs, 'skips')).lastRun.id).not.toBe(held.id));
    await jobs.pause('skips');
  });

  test('a backfill runs ticks in order, one at a time, and a second runs only what has not succeeded', async () => {
    const jobs = client();
    const range = { from: '2020-01-01', to: new Date('2022-06-01') };
    writeFileSync(`${folder}/2021`, '');
    expect(await jobs.backfill('yearly', range)).toEqual({ queued: [2020, 2021, 2022].map(yearId), skipped: 0 });
    expect(await jobs.wait(yearId(2022))).toBe(2022);
    expect(await jobs.get(yearId(2021))).toMatchObject({ status: 'failed', trigger: 'backfill' });

    rmSync(`${folder}/2021`);
    expect(await jobs.backfill('yearly', range)).toEqual({ queued: [yearId(2021)], skipped: 2 });
    expect(await jobs.wait(yearId(2021))).toBe(2021);
    expect((await jobs.attempts(yearId(2021))).map((it) => it.error?.message)).toEqual(['no data for 2021', undefined]);

    expect((await jobs.backfill('yearly', { ...range, again: true })).queued).toHaveLength(3);
    expect(await jobs.wait(yearId(2022))).toBe(2022);
    expect(readFileSync(`${folder}/years`, 'utf8')).toBe('2020<>2021<>2022<>2021<>2020<>2021<>2022<>');
  });

  test('a run can be asked for now, once for each id', async () => {
    const jobs = client();
    const { scheduledAt } = await jobs.runNow('yearly', { id: 'by-hand' });
    expect(await jobs.wait('by-hand')).toBe(new Date(scheduledAt).getUTCFullYear() + 1);
    expect(await jobs.runNow('yearly', { id: 'by-hand' })).toMatchObject({
      trigger: 'manual',
      attempts: 1,
      scheduledAt,
    });
    await expect(jobs.runNow('skips', { id: 'by-hand' })).rejects.toMatchObject({ code: 'MILLRACE_ID_CONFLICT' });
  });

  test('what cannot be done is refused with the remedy', async () => {
    const jobs = client();
    await expect(jobs.pause('flaky')).rejects.toThrow('These have one: each-second, skips, yearly.');
    await expect(jobs.backfill('yearly', { from: 'May', to: '2020-01-01' })).rejects.toMatchObject({ field: 'from' });
    await expect(jobs.backfill('yearly', { from: '1950-01-01', to: '2019-01-01' })).rejects.toMatchObject({
      code: 'MILLRACE_QUEUE_FULL',
    });
    await expect(jobs.get(yearId(1950))).rejects.toMatchObject({ code: 'MILLRACE_NOT_FOUND' });
  });

  test('a job is retried after growing pauses, and each attempt keeps its error', async () => {
    const jobs = client();
    expect(await jobs.run('flaky', { failures: 2 }, { id: 'twice' })).toBe(2);
    const attempts = await jobs.attempts('twice');
    expect(attempts.map(({ attempt, status, error }) => [attempt, status, error?.message])).toEqual([
      [0, 'failed', 'failure 0'],
      [1, 'failed', 'failure 1'],
      [2, 'succeeded', undefined],
    ]);
    expect(Date.parse(attempts[2].startedAt) - Date.parse(attempts[1].endedAt)).toBeGreaterThan(150);

    await expect(jobs.run('flaky', { failures: 5 }, { id: 'often' })).rejects.toThrow('failure 2');
    await jobs.retry('often');
    expect(await jobs.wait('often')).toBe(5);
    expect(await jobs.attempts('often')).toHaveLength(6);
  });

  test('a job that waits for its retry holds up no other, and can be cancelled', async () => {
    const jobs = client();
    const { id } = await jobs.submit('patient');
    await eventually(async () =>
      expect(await jobs.get(id)).toMatchObject({ status: 'queued', retryAt: expect.any(String) }),
    );
    expect(await jobs.run('flaky', { failures: 0 })).toBe(0);
    const { retryAt, startedAt } = await jobs.cancel(id);
    expect([retryAt, startedAt]).toEqual([undefined, undefined]);
    expect((await jobs.attempts(id)).map(({ status }) => status)).toEqual(['failed']);
  });

  test('an attempt that runs too long is stopped, whether or not it heeds its signal', async () => {
    const jobs = client();
    await expect(jobs.run('hangs', undefined, { id: 'late' })).rejects.toThrow('stopped after 300 ms');
    expect((await jobs.attempts('late')).map(({ error }) => error.code)).toEqual(Array(2).fill('MILLRACE_JOB_TIMEOUT'));
  });
}
