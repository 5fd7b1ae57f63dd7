/** Behind PgBouncer in transaction mode, and in a database that holds other things too. */
import { expect, inject, onTestFinished, test } from 'vitest';
import { Leadership, migrate } from '#cluster-store';
import { testContext } from '../conformance/fixture.js';
import { coded, rejectionOf, span } from '../conformance/observe.js';
import { connect, holdJob, ownCluster } from '../faults/scene.js';
import { createNamespace, queryOnce } from '../infra/namespace.js';
import { useOwn } from '../infra/own.js';
import { startPgBouncer } from '../infra/pgbouncer.js';
import { eventually, recordingLog } from './fixture.js';

const POOL_SIZE = 3;
const pooler = useOwn(
  () => startPgBouncer(inject('servers').databaseUrl, POOL_SIZE),
  (it) => it.stop(),
);

async function pooledDatabase() {
  const namespace = await createNamespace(inject('servers'));
  onTestFinished(namespace.remove);
  const url = Object.assign(new URL(namespace.databaseUrl), { port: new URL(pooler().url).port }).href;
  return { ...namespace, databaseUrl: url, query: (sql: string) => queryOnce(url, sql) };
}

/** What another application finds on each of the pool's connections. */
async function leftovers({ query }) {
  const state = `SELECT pg_sleep(0.3), pg_backend_pid() AS pid,
    ARRAY(SELECT name FROM pg_settings WHERE source = 'session' AND setting <> reset_val AND name <> 'application_name'
      UNION ALL SELECT name FROM pg_prepared_statements
      UNION ALL SELECT 'a lock' FROM pg_locks WHERE locktype = 'advisory' AND pid = pg_backend_pid()) AS found`;
  const sessions = await Promise.all(span(1, 2 * POOL_SIZE).map(() => query(state)));
  return sessions.flatMap(([{ found }]) => found);
}

test('one scheduler leads, and the next as soon as it resigns', async () => {
  const { databaseUrl } = await pooledDatabase();
  await Promise.all([1, 2].map(() => migrate(databaseUrl, recordingLog())));
  const rivals = span(1, 4).map(() => new Leadership(databaseUrl, 60_000));
  onTestFinished(() => void rivals.forEach((rival) => rival.resign('The test is over.')));
  const won = await Promise.all(rivals.map((rival) => rival.win('rival')));
  const [[leader], others] = [true, false].map((wanted) => rivals.filter((_, at) => won[at] === wanted));
  expect(others).toHaveLength(3);
  for (const other of [...others, ...others]) expect(await other.win('rival')).toBe(false);
  await leader.resign('Making way.');
  expect([await others[0].win('next'), others[0].epoch]).toEqual([true, 2]);
});

test("a cluster in a schema of its own outlasts its leader, and leaves the pool's sessions as they were", async () => {
  const database = await pooledDatabase();
  await database.query(`CREATE TABLE jobs (title text); INSERT INTO jobs VALUES ('theirs')`);
  expect(await rejectionOf(migrate(database.databaseUrl, recordingLog()))).toMatchObject(
    coded('MILLRACE_INVALID_SETTING', /"jobs" already exists.*MILLRACE_DATABASE_SCHEMA/),
  );
  const cluster = await ownCluster({ namespace: database, env: { MILLRACE_DATABASE_SCHEMA: 'Mill-race' } });
  const standby = await cluster.addScheduler();
  await eventually(() => expect(standby.output()).toContain('Standing by'));
  const job = await holdJob(connect(`${cluster.url},${standby.url}`));
  await cluster.scheduler.stop('SIGKILL');
  await job.endsExactly();
  expect(await (await fetch(`${standby.url}/api/v1/jobs`)).json()).toMatchObject({ jobs: [{ status: 'succeeded' }] });
  expect(await database.query(`SELECT tablename FROM pg_tables WHERE schemaname = 'public'`)).toEqual([
    { tablename: 'jobs' },
  ]);
  expect(await database.query('SELECT epoch FROM "Mill-race".leadership')).toEqual([{ epoch: 2 }]);
  expect(await leftovers(database)).toEqual([]);
});

test('the connectors read and save through it, in UTC whatever its sessions have', async () => {
  const database = await pooledDatabase();
  const url = database.databaseUrl;
  await queryOnce(inject('servers').databaseUrl, `ALTER DATABASE ${database.topicPrefix} SET TimeZone = 'Asia/Tokyo'`);
  await database.query(`CREATE TABLE source AS SELECT n, '2026-01-01'::timestamp + n * interval '1 hour' AS at
    FROM generate_series(1, 500) AS n; CREATE TABLE copy (n int, at timestamptz)`);
  await testContext()
    .postgresTable({ url, table: 'source', partitionColumn: 'at', partitions: 4, exact: true })
    .repartition(2)
    .saveToPostgres({ url, table: 'copy' });
  const equal = `SELECT count(*)::int FROM source JOIN copy USING (n) WHERE copy.at = source.at AT TIME ZONE 'UTC'`;
  expect(await database.query(equal)).toEqual([{ count: 500 }]);
  expect(await leftovers(database)).toEqual([]);
});

test("the pooler's refusal of a password is no outage", async () => {
  const url = Object.assign(new URL(pooler().url), { password: 'wrong' }).href;
  expect(await rejectionOf(migrate(url, recordingLog()))).toMatchObject({ code: 'MILLRACE_INVALID_SETTING' });
});
