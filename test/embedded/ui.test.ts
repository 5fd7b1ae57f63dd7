import { get } from 'node:http';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { folderWith, millrace } from '../deploy/command.js';
import { api, eventually, refusal } from '../requests/fixture.js';
import type { Child } from '../infra/child.js';
import { freePort } from '../infra/free-port.js';
import { scratchFolder } from '../infra/leftovers.js';
import { PROGRAM, testExplanations } from '../monitoring/explained.js';
import { dashboardOf, startWatched } from '../monitoring/watched.js';

describe('millrace run --ui', () => {
  const server = { url: '' };
  const folder = scratchFolder('ui');
  let child: Child;
  beforeAll(async () => {
    child = startWatched(['--ui-port', '0', PROGRAM, folder.path]);
    server.url = await dashboardOf(child);
  });
  afterAll(() => child.stop().then(folder.remove));

  testExplanations(server);

  test('it has no registered jobs, and answers only to a loopback name', async () => {
    expect((await api(server, 'GET /about')).body).toMatchObject({ mode: 'embedded', readOnly: false });
    expect(await api(server, 'POST /jobs', { job: 'a' })).toMatchObject(refusal(400, 'UNKNOWN_JOB', 'job'));
    const status = new Promise((resolve) =>
      get(`${server.url}/api/v1/jobs`, { headers: { host: 'example.com' } }, (it) => resolve(it.resume().statusCode)),
    );
    expect(await status).toBe(403);
  });

  test('a port that is taken is refused before the program starts', async () => {
    const { code, stderr } = await millrace(['run', '--ui', '--ui-port', new URL(server.url).port, PROGRAM]);
    expect([code, stderr]).toEqual([1, expect.stringMatching(/^The dashboard cannot listen.*--ui-port/)]);
  });

  test("it outlasts the program, and exits with the program's code", async () => {
    await eventually(() => expect(child.output()).toContain('The program has ended.'));
    expect((await api(server, 'GET /jobs')).body.jobs).toHaveLength(7);
    expect((await api(server, 'GET /executors')).body.executors).toEqual([]);
    child.kill('SIGINT');
    expect(await child.exited).toEqual({ code: 3, signal: null });
  });
});

test('a job that a crash leaves behind is shown as cancelled', async () => {
  const source = `import { Context } from 'millrace';
    const ctx = new Context();
    await ctx.range(0, 1, 1, 1).foreach(() => process.kill(process.pid, 'SIGKILL'));`;
  const child = startWatched(['--ui-port', '0', `${folderWith({ 'crash.mjs': source })}/crash.mjs`]);
  onTestFinished(() => child.stop());
  await eventually(() => expect(child.output()).toContain('The program has ended.'));
  expect((await api({ url: await dashboardOf(child) }, 'GET /jobs')).body.jobs).toMatchObject([
    { status: 'cancelled' },
  ]);
  child.kill();
  expect((await child.exited).code).toBe(137);
});

test('a program that runs no job gets its own flags, and nothing lingers', async () => {
  const cwd = folderWith({ 'args.js': 'console.log(process.argv.slice(2).join())' });
  const outcome = await millrace(['run', '--ui', '--ui-port', '0', 'args.js', '--ui', '--', 'x'], { cwd });
  expect(outcome).toMatchObject({ code: 0, stdout: '--ui,--,x\n' });
});

test('millrace shell --ui serves its jobs, and ends with the shell', async () => {
  const cwd = folderWith();
  const port = await freePort();
  const input = `await sc.range(0, 4).sum()
    const listed = async () => (await (await fetch('http://127.0.0.1:${port}/api/v1/jobs?status=succeeded')).json()).jobs
    while ((await listed()).length === 0);
    console.log('listed:', (await listed())[0].program)\n`;
  const outcome = await millrace(['shell', '--ui', '--ui-port', `${port}`], { cwd, input });
  expect(outcome).toMatchObject({ code: 0, stdout: expect.stringContaining('listed: shell') });
});
