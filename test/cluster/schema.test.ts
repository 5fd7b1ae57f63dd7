import { expect, test } from 'vitest';
import { migrate, openTaskStore, SchedulerStore } from '#cluster-store';
import { withDataSource } from '../../libs/cluster-store/src/data-source.js';
import { MIGRATIONS } from '../../migrations/index.js';
import {
  closedAfterTest,
  emptyDatabase,
  eventually,
  migratedDatabase,
  never,
  proxied,
  recordingLog,
} from './fixture.js';

const log = recordingLog();

test('callers that race run each migration once between them', async () => {
  const { url } = await emptyDatabase();
  const ran = await Promise.all([1, 2, 3].map(() => migrate(url, log)));
  expect(ran.flat()).toEqual(MIGRATIONS.map(({ name }) => name));
});

test('the entities describe the migrated schema, and the migrations can be undone', async () => {
  const { url, query } = await migratedDatabase();
  await withDataSource(url, never, async (source) => {
    const { upQueries } = await source.driver.createSchemaBuilder().log();
    expect(upQueries.map((difference) => difference.query)).toEqual([]);
    for (let left = MIGRATIONS.length; left > 0; left--) await source.undoLastMigration();
  });
  expect(await query(`SELECT tablename FROM pg_tables WHERE schemaname = 'public'`)).toEqual([
    { tablename: 'millrace_migrations' },
  ]);
});

test('a history written before jobs had details opens whole', async () => {
  const { url, query } = await migratedDatabase();
  await withDataSource(url, never, async (source) => {
    for (let left = MIGRATIONS.length; left > 2; left--) await source.undoLastMigration();
  });
  await query(`
    INSERT INTO jobs VALUES ('c.1', 'c', 1, 'count', 'a.js:1:1', '{}', 'succeeded', NULL, now(), now());
    INSERT INTO stages VALUES ('c.1', 1, 'result', 'count', 'a.js:1:1', 1, '[]', 'succeeded');
    INSERT INTO task_attempts VALUES ('t', 'c.1', 1, 0, 0, 'e', 0, false, 'succeeded', NULL,
      '{"durationMs":7,"shuffleReadBytes":1,"shuffleWriteBytes":2,"spilledBytes":3}', now(), now())`);
  await migrate(url, log);
  const { views } = closedAfterTest(new SchedulerStore(url, log));
  const job = (await views.job('c.1'))!;
  const all = { offset: 0, limit: 10 };
  expect(job).toMatchObject({ job: 'count', status: 'succeeded', callSite: 'a.js:1:1' });
  expect(await views.notes(job)).toEqual({ warnings: [], accumulators: [] });
  expect(await views.stages(job, all)).toMatchObject([{ completedTasks: 1, metrics: { durationMs: 7, rowsRead: 0 } }]);
  expect(await views.attempts(job, 1, all)).toMatchObject([{ id: 't', metrics: { spilledBytes: 3 } }]);
});

test('a database from a later release is refused', async () => {
  const { url, query } = await migratedDatabase();
  await query(`INSERT INTO millrace_migrations (timestamp, name) VALUES (9999999999999, 'Later9999999999999')`);
  await expect(migrate(url, log)).rejects.toMatchObject({ code: 'MILLRACE_UNSUPPORTED_VERSION' });
});

test('a missing database or a malformed URL is one clear error that leaves out the password', async () => {
  const url = new URL((await emptyDatabase()).url);
  url.pathname = 'no_such_database';
  const malformed = ['hunter2', `mysql://user:hunter2@${url.host}/db`, `postgres://${url.host}/hunter2@${url.host}/db`];
  for (const bad of [url.href, ...malformed]) {
    const error = await migrate(bad, log).catch((thrown) => thrown);
    expect(error).toMatchObject({ code: 'MILLRACE_INVALID_SETTING', message: expect.stringContaining('database URL') });
    expect(error.message).not.toMatch(new RegExp(`hunter2|${url.password || 'hunter2'}`));
  }
});

test('the task store waits for the server and then for the schema, and says so', async () => {
  const { url } = await emptyDatabase();
  const proxy = await proxied(url);
  const log = recordingLog();
  proxy.refuse();
  const opening = openTaskStore(proxy.url, log, never);
  await eventually(() => expect(log.lines.join()).toContain(`Waiting for Postgres at ${proxy.address}`));
  proxy.restore();
  await eventually(() => expect(log.lines.join()).toContain('Waiting for a scheduler'));
  await migrate(url, log);
  expect(await closedAfterTest(await opening).nodesAround('none', 1)).toEqual([]);
});

test('an abort ends the wait for a server that never answers', async () => {
  const proxy = await proxied((await emptyDatabase()).url);
  proxy.blackHole();
  for (const wait of [openTaskStore, migrate]) {
    await expect(wait(proxy.url, log, AbortSignal.timeout(200))).rejects.toMatchObject({ code: 'ABORT_ERR' });
  }
});
