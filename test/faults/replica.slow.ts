/** Postgres fails over to a replica. Every process has a URL that lists both. */
import { expect, inject, test, vi } from 'vitest';
import { testContext } from '../conformance/fixture.js';
import { span } from '../conformance/observe.js';
import { brokers, createTopic } from '../connectors/user-topics.js';
import { queryOnce } from '../infra/namespace.js';
import { useOwn } from '../infra/own.js';
import { startReplicatedPostgres } from '../infra/replicated-postgres.js';
import { attemptsOf, connect, holdJob, ownCluster } from './scene.js';

const postgres = useOwn(startReplicatedPostgres, (it) => it.remove());
const clusterOnIt = () => ownCluster({}, { ...inject('servers'), databaseUrl: postgres().url });

test('a job outlasts a failover, with no task repeated', async () => {
  const cluster = await clusterOnIt();
  const job = await holdJob(connect(cluster.url));
  await postgres().failOver();
  await job.endsExactly();
  expect((await attemptsOf(cluster)).filter(({ attempt }) => attempt > 0)).toEqual([]);
});

test('a failover to a replica that lagged costs a running stream nothing, and a running job its context', async () => {
  const [cluster, { topic, send }, onWarning] = [await clusterOnIt(), await createTopic(), vi.fn()];
  await cluster.query('CREATE TABLE seen (n int, total int)');
  const ctx = connect(cluster.url, { onWarning });
  const query = await ctx
    .kafkaStream({ brokers, topic, name: 'seen', from: 'earliest', batchIntervalMs: 50 })
    .map(({ value }) => [0, Number(value)])
    .updateStateByKey((values, [total] = [0]) => [total + values.length, values], { emit: 'updated' })
    .flatMap(([, [total, values]]) => values.map((n, at) => ({ n, total: total - values.length + at + 1 })))
    .saveToPostgres({ url: cluster.databaseUrl, table: 'seen' })
    .start();
  const take = (first: number) => send(...span(first, first + 9).map(String)).then(() => query.processAllAvailable());
  await take(1);
  const job = await holdJob(connect(cluster.url), 1, (gate) => ({ first: (rdd) => gate.hold(rdd, 0) }));
  await postgres().lag();
  await take(11);
  await postgres().failOver();
  await expect(job.endsExactly()).rejects.toMatchObject({ code: 'MILLRACE_UNKNOWN_CONTEXT' });
  await take(21);
  expect(await cluster.query('SELECT * FROM seen ORDER BY n')).toEqual(span(1, 30).map((n) => ({ n, total: n })));
  expect(onWarning).toHaveBeenCalledWith(expect.stringContaining('has gone back to batch 1'));
  expect(cluster.scheduler.output()).toContain('The database has lost commits.');
});

test('of several hosts, a save takes the primary, and a read what the URL asks for', async () => {
  const { url } = postgres();
  await queryOnce(url, 'CREATE TABLE letters (letter text); CREATE VIEW role AS SELECT pg_is_in_recovery() AS standby');
  const ctx = testContext();
  await ctx.parallelize([{ letter: 'a' }]).saveToPostgres({ url: `${url}?target_session_attrs=any`, table: 'letters' });
  const roleAt = (query: string) => ctx.postgresTable({ url: url + query, table: 'role' }).collect();
  expect(await roleAt('')).toEqual([{ standby: false }]);
  await vi.waitFor(
    async () => expect(await roleAt('?target_session_attrs=standby')).toEqual([{ standby: true }]),
    30_000,
  );
});
