/** A cluster and a stream that an earlier release began are taken over by this one. */
import { cpSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { folderWith, run } from '../deploy/command.js';
import { ROOT } from '../embedded/program.js';
import { eventually } from '../faults/gate.js';
import { connect, holdJob, ownCluster } from '../faults/scene.js';
import { createNamespace, queryOnce } from '../infra/namespace.js';
import { startPgBouncer } from '../infra/pgbouncer.js';
import { type Servers, startServers } from '../infra/servers.js';
import { bareFixture, produceRaw, withTopics } from '../kafka/fixture.js';
import { buildOf, RELEASES } from './builds.js';

let servers: Servers;

beforeAll(async () => void (servers = await startServers()));
afterAll(() => servers?.stop());

const leads = async ({ url }) => (await fetch(`${url}/health/leader`).catch(() => undefined))?.ok === true;

/** Asks them all, again and again, for some seconds. */
async function leadersSeen(schedulers) {
  const seen = new Set<string>();
  for (let round = 0; round < 40; round++, await sleep(100)) seen.add(String(await Promise.all(schedulers.map(leads))));
  return [...seen];
}

describe.for(RELEASES)('from the release %s', (commit) => {
  let released: string;

  beforeAll(async () => void (released = await buildOf(commit)));

  const oldCommand = () => join(released, 'dist/apps/cli/src/main.js');

  test("schedulers of both never lead at once, and its executors run today's scheduler's tasks", async () => {
    const old = await ownCluster({ command: oldCommand() }, servers);
    const oldStandby = await old.addScheduler();
    await eventually(() => expect(oldStandby.output()).toContain('Standing by'));
    const { scheduler } = await ownCluster({ namespace: old, executors: 0 }, servers);
    await eventually(() => expect(scheduler.output()).toContain('Standing by'));
    const all = [old.scheduler, oldStandby, scheduler];
    expect(await leadersSeen(all)).toEqual(['true,false,false']);

    const job = await holdJob(connect(all.map(({ url }) => url).join(), { optimize: false }));
    oldStandby.kill('SIGSTOP');
    await old.scheduler.stop('SIGKILL');
    await eventually(async () => expect(await leads(scheduler)).toBe(true));
    oldStandby.kill('SIGCONT');
    expect(await leadersSeen(all)).toEqual(['false,false,true']);
    await job.endsExactly();

    await scheduler.stop('SIGKILL');
    await eventually(async () => expect(await leads(oldStandby)).toBe(true));
  });

  test('the jobs that it ended keep their outcomes, and those that it left run', async () => {
    const jobs = `import { existsSync } from 'node:fs';
      export default [{ name: 'gated', run: async (_ctx, _params, { id }) => {
        while (id === 'left' && !existsSync(process.env.GATE)) await new Promise((wake) => setTimeout(wake, 20));
        if (!existsSync(process.env.GATE)) throw new Error('closed');
        return 'through';
      } }];`;
    const folder = folderWith({ 'jobs.mjs': jobs });
    const env = { MILLRACE_JOBS: join(folder, 'jobs.mjs'), GATE: join(folder, 'gate') };
    const ask = async ({ url }, path, body?) => {
      const sent = body && {
        method: 'POST',
        body: JSON.stringify(body),
        headers: { 'content-type': 'application/json' },
      };
      return (await fetch(`${url}/api/v1/jobs${path}`, sent)).json();
    };
    const becomes = (at, id, view) => eventually(async () => expect(await ask(at, `/${id}`)).toMatchObject(view));
    const old = await ownCluster({ command: oldCommand(), executors: 0, env }, servers);
    await eventually(async () => expect(await leads(old)).toBe(true));
    for (const id of ['failed', 'left']) await ask(old, '', { id, job: 'gated' });
    await becomes(old, 'failed', { status: 'failed' });
    await becomes(old, 'left', { status: 'running' });
    await old.scheduler.stop('SIGKILL');

    writeFileSync(env.GATE, '');
    const next = await ownCluster({ namespace: old, executors: 0, env }, servers);
    await becomes(next, 'left', { result: 'through', attempts: 2 });
    const retry = [oldCommand(), 'jobs', 'retry', 'failed', '--wait'];
    expect((await run(process.execPath, retry, { env: { MILLRACE_URL: next.url } })).stdout).toContain('"through"');
    const { attempts } = await ask(next, '/failed/attempts');
    expect(attempts.map(({ status, error }) => error?.message ?? status)).toEqual(['closed', 'succeeded']);
  });

  test('a job that needs its threads set up fails on its executors, and does not run unprepared', async () => {
    const ctx = connect((await ownCluster({ command: oldCommand(), executors: 1 }, servers)).url, { maxAttempts: 1 });
    ctx.onThreadStart(() => {});
    await expect(ctx.range(0, 1).count()).rejects.toThrow(/after-setup.*Upgrade it/);
  });

  test('the lock that its scheduler left in a pool does not keep the next from leading', async () => {
    const namespace = await createNamespace(servers);
    const pooler = await startPgBouncer(namespace.databaseUrl);
    onTestFinished(pooler.stop);
    const pooled = { namespace: { ...namespace, databaseUrl: pooler.url }, executors: 0 };
    const old = await ownCluster({ ...pooled, command: oldCommand() }, servers);
    await eventually(async () => expect(await leads(old)).toBe(true));
    await old.scheduler.stop();
    const next = await ownCluster(pooled, servers);
    await eventually(async () => expect(await leads(next)).toBe(true));
  });

  test("its stream's ledger and folders go on, and then outlast a restore", async () => {
    const [{ databaseUrl }, { settings, topics }] = [
      await createNamespace(servers),
      await withTopics(bareFixture(servers.kafkaBrokers)),
    ];
    await queryOnce(databaseUrl, 'CREATE TABLE seen (value text)');
    const [folder, backup] = [folderWith(), folderWith()];
    const drain = async (build: string, value: string) => {
      await produceRaw(settings, topics.events, [{ value }]);
      const args = [
        join(ROOT, 'test/releases/stream.js'),
        build,
        folder,
        servers.kafkaBrokers,
        topics.events,
        databaseUrl,
      ];
      const { code, stdout, stderr } = await run(process.execPath, args, { env: { MILLRACE_URL: '' } });
      expect(code, stderr).toBe(0);
      return stdout.trim();
    };
    await drain(released, 'a');
    cpSync(join(folder, 'streams'), backup, { recursive: true });
    await drain(released, 'b');
    await drain(ROOT, 'c');
    rmSync(join(folder, 'streams'), { recursive: true });
    cpSync(backup, join(folder, 'streams'), { recursive: true });
    expect(await drain(ROOT, 'd')).toBe('abcd abcd');
    expect(await drain(released, 'e')).toBe('abcde abcde');
  });
});
