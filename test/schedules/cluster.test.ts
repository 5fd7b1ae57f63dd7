import { fileURLToPath } from 'node:url';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { millrace } from '../deploy/command.js';
import { api, fileCluster, refusal } from '../requests/fixture.js';
import { scratchFolder } from '../infra/leftovers.js';
import { startApp, testSchedules } from './suite.js';

const folder = scratchFolder('schedules');
afterAll(folder.remove);
const cluster = fileCluster({
  env: {
    MILLRACE_JOBS: fileURLToPath(new URL('jobs.js', import.meta.url)),
    MILLRACE_MAX_QUEUED_JOBS: '50',
    SCHEDULED_FOLDER: folder.path,
  },
});
const command = (...args) => millrace(['jobs', ...args], { env: { MILLRACE_URL: cluster.url } });
let app;

beforeAll(async () => void (app = await startApp({ url: cluster.url })));
afterAll(() => app?.close());

testSchedules(() => app.jobs, folder.path);

test("actions and stages say which attempt ran them, and replies fit the API's document", async () => {
  const get = async (path) => (await api(cluster, `GET ${path}`)).body;
  expect((await get('/jobs?parent=twice')).jobs.map((it) => it.parentAttempt)).toEqual([2, 1, 0]);
  expect((await get('/jobs/twice/stages')).stages.map((it) => it.parentAttempt)).toEqual([0, 1, 2]);
  const [{ version }] = (await get('/deployments')).deployments;
  expect((await get('/jobs/twice/attempts')).attempts.map((it) => it.version)).toEqual([version, version, version]);
  expect((await get('/schedules')).schedules.map((it) => it.job)).toEqual(['each-second', 'skips', 'yearly']);
  expect((await get('/definitions')).definitions[2].schedule.timeZone).toBe('Asia/Tokyo');
  expect(await api(cluster, 'POST /schedules/nobody/run')).toMatchObject(refusal(404, 'NOT_FOUND'));
  expect(await api(cluster, 'POST /schedules/yearly/backfill', { from: '2020-01-01' })).toMatchObject(
    refusal(400, 'BAD_REQUEST', 'to'),
  );
});

test('the metrics tell of failed and missed runs', async () => {
  const text = await (await fetch(`${cluster.url}/metrics`)).text();
  const of = (name, job) => Number(new RegExp(`^millrace_${name}\\{name="${job}"\\} (.+)$`, 'm').exec(text)[1]);
  expect([of('job_failing', 'hangs'), of('job_failing', 'yearly')]).toEqual([1, 0]);
  expect(of('job_last_success_timestamp_seconds', 'yearly')).toBeLessThan(
    of('job_last_failure_timestamp_seconds', 'hangs'),
  );
  expect(of('schedule_missed_ticks_total', 'skips')).toBeGreaterThan(1);
  expect([of('schedule_paused', 'skips'), of('schedule_waiting_seconds', 'yearly')]).toEqual([1, 0]);
  expect(of('schedule_next_run_timestamp_seconds', 'yearly')).toBeGreaterThan(Date.now() / 1000);
});

test('the command pauses, lists, runs, backfills and shows attempts', async () => {
  expect((await command('pause', 'yearly')).stdout).toMatch(/^yearly +0 0 1 1 \* +Asia\/Tokyo +paused /m);
  const [backfilled, run, shown] = await Promise.all([
    command('backfill', 'yearly', '--from', '2019-01-01', '--to', '2020-01-01', '--wait'),
    command('run', 'yearly', '--wait', '--json'),
    command('show', 'twice'),
  ]);
  expect([backfilled.code, backfilled.stdout]).toEqual([
    0,
    expect.stringMatching(/^Runs queued: 1\. .*: 1\.\n[^]*succeeded/),
  ]);
  expect(JSON.parse(run.stdout)).toMatchObject({ status: 'succeeded', trigger: 'manual' });
  expect(shown.stdout).toMatch(/^1 +failed .* failure 0\n2 +failed .* failure 1\n3 +succeeded/m);
  expect(JSON.parse((await command('resume', 'yearly', '--json')).stdout).paused).toBe(false);
});
