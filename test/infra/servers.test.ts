import { chmodSync, readdirSync } from 'node:fs';
import { expect, onTestFinished, test, vi } from 'vitest';
import { Child, untilReady } from './child.js';
import { isFree } from './free-port.js';
import { scratchFolder } from './leftovers.js';
import { queryOnce } from './namespace.js';
import { startServers } from './servers.js';

const kafkaElsewhere = { MILLRACE_KAFKA_BROKERS: '127.0.0.1:1' };

test('addresses in the environment are used as they are', async () => {
  const servers = await startServers({ ...kafkaElsewhere, MILLRACE_DATABASE_URL: 'postgres://127.0.0.1:1/given' });
  expect(servers).toEqual({
    kafkaBrokers: '127.0.0.1:1',
    databaseUrl: 'postgres://127.0.0.1:1/given',
    stop: servers.stop,
  });
});

test('Postgres comes back from a crash on the same port, with its data', async () => {
  const { databaseUrl, postgres, stop } = await startServers(kafkaElsewhere);
  onTestFinished(stop);
  await queryOnce(databaseUrl, 'CREATE TABLE kept AS SELECT 42 AS answer');
  await postgres!.stop('SIGQUIT');
  await expect(queryOnce(databaseUrl, 'SELECT 1')).rejects.toMatchObject({ code: 'ECONNREFUSED' });
  await postgres!.start();
  expect(await queryOnce(databaseUrl, 'TABLE kept')).toEqual([{ answer: 42 }]);
});

test('a parent that is killed leaves no server and no files', async () => {
  const folder = scratchFolder('orphans');
  onTestFinished(folder.remove);
  chmodSync(folder.path, 0o755);
  const script = `
    import { startServers } from '${new URL('servers.ts', import.meta.url)}';
    console.log('port', (await startServers()).postgres.port);`;
  const parent = new Child('parent', process.execPath, ['--import', 'tsx', '--input-type=module', '-e', script], {
    env: { ...process.env, ...kafkaElsewhere, MILLRACE_DATABASE_URL: undefined, TMPDIR: folder.path, FORCE_COLOR: '0' },
  });
  onTestFinished(() => parent.stop('SIGKILL'));
  const port = () => Number(/port (\d+)/.exec(parent.output())?.[1]);
  const files = () => readdirSync(folder.path).filter((name) => name.startsWith('millrace-'));
  await untilReady([parent], () => port() > 0);
  expect(await isFree(port())).toBe(false);

  parent.kill('SIGKILL');
  await vi.waitFor(async () => expect([await isFree(port()), files()]).toEqual([true, []]), { timeout: 30_000 });
});

test('a child that dies while starting fails the wait, with its output', async () => {
  const child = new Child('doomed', process.execPath, ['-e', 'console.error("no licence"); process.exit(3)']);
  await expect(untilReady([child], () => false)).rejects.toThrow(
    'doomed exited with code 3 while starting:\nno licence',
  );
});
