/** `millrace/nestjs` in a Nest application. The shared cluster has loaded the same jobs that are run embedded. */
import { Test, type TestingModule } from '@nestjs/testing';
import { Context } from 'millrace';
import { getContextToken, MillraceHealthIndicator, MillraceJobs, MillraceModule } from 'millrace/nestjs';
import { lastValueFrom, tap, toArray } from 'rxjs';
import { afterAll, beforeAll, expect, inject, test } from 'vitest';
import { newHold } from '../requests/fixture.js';
import definitions from '../requests/jobs.js';
import { onCluster } from './fixture.js';

let app: TestingModule;
let jobs: MillraceJobs;

beforeAll(async () => {
  const module = MillraceModule.forRoot({ url: inject('cluster')?.url, workers: 2, jobs: definitions });
  app = await (await Test.createTestingModule({ imports: [module] }).compile()).init();
  jobs = app.get(MillraceJobs);
});
afterAll(() => app?.close());

test('the context runs actions, and the indicator is up', async () => {
  expect(await app.get<Context>(getContextToken()).range(0, 5).sum()).toBe(10);
  expect(await app.get(MillraceHealthIndicator).isHealthy('data')).toEqual({
    data: onCluster ? { status: 'up', mode: 'cluster', executors: 2 } : { status: 'up', mode: 'embedded' },
  });
});

test('a job gets its parameters with their defaults, and its result comes back as JSON', async () => {
  expect(await jobs.run('sums', { upTo: 4 })).toEqual([
    [0, 2],
    [1, 4],
  ]);
  expect(await jobs.run(definitions[0], { value: new Date(0) })).toBe('1970-01-01T00:00:00.000Z');
  expect(await jobs.run('echo')).toBeNull();
  expect(await jobs.run('lines', { count: 20_000 })).toHaveLength(20_000);
});

test('a request that cannot run is refused, with the field at fault', async () => {
  await jobs.submit('echo', { value: 1 }, { id: 'taken' });
  const cases: [Promise<unknown>, string, string][] = [
    [jobs.submit('none'), 'UNKNOWN_JOB', 'job'],
    [jobs.submit('sums', { upTo: 13 }), 'INVALID_PARAMS', 'params.upTo'],
    [jobs.submit('echo', { value: new Map() }), 'BAD_REQUEST', 'params'],
    [jobs.submit('echo', { value: NaN }), 'BAD_REQUEST', 'params'],
    [jobs.submit('echo', {}, { id: 'a b' }), 'BAD_REQUEST', 'id'],
    [jobs.submit('echo', { value: 2 }, { id: 'taken' }), 'ID_CONFLICT', 'id'],
  ];
  await Promise.all(
    cases.map(([refused, code, field]) =>
      expect(refused).rejects.toMatchObject({ name: 'RequestError', code: `MILLRACE_${code}`, field }),
    ),
  );
  await expect(jobs.wait('no-such-id')).rejects.toMatchObject({ code: 'MILLRACE_NOT_FOUND' });
  expect(await jobs.run('echo', { value: 1 }, { id: 'taken' })).toBe(1);
  expect(await jobs.get('taken')).toMatchObject({ attempts: 1 });
});

test('progress is an observable, which completes with the job', async () => {
  const hold = newHold();
  const { id } = await jobs.submit('held', { folder: hold.folder });
  const openOnceWaiting = tap(({ progress }) => progress?.runningTasks === 1 && progress.totalTasks > 4 && hold.open());
  const seen = await lastValueFrom(jobs.watch(id).pipe(openOnceWaiting, toArray()));
  const done = seen.map(({ progress }) => progress?.completedTasks ?? 0);
  expect(done).toEqual(done.toSorted((a, b) => a - b));
  expect(seen.at(-2)).toMatchObject({ status: 'running' });
  expect(seen.at(-1)).toMatchObject({
    status: 'succeeded',
    progress: { completedTasks: 6, runningTasks: 0, totalTasks: 6 },
  });
});

test('a wait can be given up, and a job cancelled and retried', async () => {
  const hold = newHold();
  const { id } = await jobs.submit('held', { folder: hold.folder });
  await hold.reached();
  await expect(jobs.wait(id, { signal: AbortSignal.timeout(50) })).rejects.toMatchObject({ name: 'AbortError' });
  await expect(jobs.retry(id)).rejects.toMatchObject({ code: 'MILLRACE_WRONG_STATUS' });

  const waiting = jobs.wait(id).catch((error) => error);
  expect(await jobs.cancel(id)).toMatchObject({ status: 'cancelled' });
  expect(await waiting).toMatchObject({ name: 'AbortError', message: expect.stringContaining('cancelled') });
  hold.open();
  await jobs.retry(id);
  expect(await jobs.wait(id)).toEqual({ attempt: 1 });
  await expect(jobs.cancel(id)).rejects.toMatchObject({ code: 'MILLRACE_WRONG_STATUS' });
});

test('a failure leads to the error that was thrown', async () => {
  await expect(jobs.run('fails', { message: 'mine' })).rejects.toMatchObject({
    code: 'MILLRACE_JOB_FAILED',
    cause: {
      name: 'JobFailedError',
      cause: { name: 'RangeError', code: 'E_MINE', stack: expect.stringContaining('jobs.js') },
    },
  });
  await expect(jobs.run('lazy')).rejects.toThrow('await rdd.collect()');
  await expect(jobs.run('unstarted')).rejects.toThrow('Call start()');
});
