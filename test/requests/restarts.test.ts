import { expect, test } from 'vitest';
import { nextLog, ownCluster } from '../faults/scene.js';
import { api, JOB_SETTINGS, ended, eventually, newHold, refusal, submit, untilGone, untilLeading } from './fixture.js';
import { bodyOf, message, Topics } from './topics.js';

const start = async (env = {}, executors = 1) => {
  const cluster = await ownCluster({ executors, slots: 2, env: { ...JOB_SETTINGS, ...env } });
  await untilLeading(cluster);
  return cluster;
};

test('jobs outlast a lost database connection as they are, and a killed scheduler by starting again', async () => {
  const cluster = await start({ MILLRACE_MAX_RUNNING_JOBS: '2' });
  const [held, spinning] = [newHold(), newHold()];
  const ids = [
    await submit(cluster, 'held', { folder: held.folder }),
    await submit(cluster, 'spins', { folder: spinning.folder }),
  ];
  const queued = await submit(cluster, 'echo', { value: 1 });
  await Promise.all([held.reached(), spinning.started()]);

  const leadsAgain = nextLog(cluster.scheduler, /Leading in epoch/);
  await cluster.query(
    'SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE datname = current_database() AND pid <> pg_backend_pid()',
  );
  await leadsAgain;
  expect((await api(cluster, `GET /jobs/${ids[0]}`)).body).toMatchObject({ status: 'running', attempts: 1 });

  await cluster.scheduler.stop('SIGKILL');
  await Promise.all([...held.drivers(), ...spinning.drivers()].map(untilGone));
  await cluster.addScheduler(cluster.scheduler.port);
  await held.started(2);
  await api(cluster, `POST /jobs/${ids[1]}/cancel`);
  held.open();
  expect(await ended(cluster, ids[0])).toMatchObject({ status: 'succeeded', attempts: 2, result: { attempt: 1 } });
  expect(await ended(cluster, queued)).toMatchObject({ result: 1 });
  await eventually(async () => expect(await cluster.query('SELECT FROM contexts')).toEqual([]));
});

test('a standby sends callers on, and so does a leader that is stopping, while its jobs end', async () => {
  const cluster = await start({ MILLRACE_MAX_RUNNING_JOBS: '1' });
  const standby = await cluster.addScheduler();
  const health = async ({ url }) => [
    (await fetch(`${url}/health/leader`)).status,
    (await fetch(`${url}/health/live`)).status,
  ];
  const sentOn = await api(standby, 'POST /jobs', { job: 'echo' });
  expect([sentOn, sentOn.headers.get('retry-after')]).toMatchObject([refusal(503, 'UNAVAILABLE'), '1']);
  expect([await health(cluster), await health(standby)]).toEqual([
    [200, 200],
    [503, 200],
  ]);

  const hold = newHold();
  const [running, queued] = [await submit(cluster, 'held', { folder: hold.folder }), await submit(cluster, 'echo')];
  await hold.reached();
  const draining = nextLog(cluster.scheduler, /Draining/);
  cluster.scheduler.kill('SIGTERM');
  await draining;
  expect(await health(cluster)).toEqual([503, 200]);
  expect(await api(cluster, 'POST /jobs', { job: 'echo' })).toMatchObject(refusal(503, 'UNAVAILABLE'));
  expect((await api(cluster, `GET /jobs/${running}`)).body.status).toBe('running');

  hold.open();
  expect(await cluster.scheduler.exited).toEqual({ code: 0, signal: null });
  await untilLeading(standby);
  expect(await ended(standby, running)).toMatchObject({ status: 'succeeded', attempts: 1 });
  expect(await ended(standby, queued)).toMatchObject({ status: 'succeeded', attempts: 1 });
});

test('a job that outlasts the drain is not blamed, but one that keeps losing its scheduler fails', async () => {
  const cluster = await start({ MILLRACE_DRAIN_TIMEOUT_MS: '0' }, 0);
  const hold = newHold();
  const id = await submit(cluster, 'held', { folder: hold.folder });
  await hold.started();
  await cluster.scheduler.stop();
  await untilGone(hold.drivers()[0]);
  expect(await cluster.query('SELECT status, interruptions FROM job_requests')).toEqual([
    { status: 'queued', interruptions: 0 },
  ]);

  await cluster.query(`UPDATE job_requests SET status = 'running', interruptions = 3`);
  await untilLeading(await cluster.addScheduler(cluster.scheduler.port));
  expect(await ended(cluster, id)).toMatchObject({ status: 'failed', error: { code: 'MILLRACE_DRIVER_DIED' } });
});

test('a reply that a crash left in doubt is sent only if it had not arrived, and old jobs are then forgotten', async () => {
  const cluster = await start({}, 0);
  const topics = new Topics(cluster);
  const [send, results] = [await topics.producer(), await topics.listen('job-results')];
  await send(['arrived', 'lost'].map((id) => message({ id, job: 'echo' })));
  await results.next(2);
  await cluster.scheduler.stop('SIGKILL');
  const doubt = `UPDATE replies SET sent_at = NULL, postmark = $2 WHERE request = $1`;
  await cluster.query(doubt, ['arrived', { topic: topics.name('job-results'), partition: 0, offset: 0 }]);
  await cluster.query(doubt, ['lost', { topic: topics.name('job-results'), partition: 0, offset: 2 }]);

  await cluster.addScheduler(undefined, { MILLRACE_HISTORY_RETENTION_MS: '0' });
  await eventually(async () =>
    expect(await cluster.query('SELECT FROM job_requests UNION ALL SELECT FROM replies')).toEqual([]),
  );
  expect((await results.next(3)).slice(2)).toMatchObject([{ key: 'lost' }]);
});

test('500 requests from 20 clients, with repeats, bad messages and a killed scheduler, give each id one job and one outcome', async () => {
  const cluster = await start();
  const topics = new Topics(cluster);
  const [results, dead] = [await topics.listen('job-results'), await topics.listen('dead-letters')];
  const good = (n: number) =>
    n % 10 === 0
      ? { id: `job-${n}`, job: 'sums', params: { upTo: n + 1, keys: 1 } }
      : { id: `job-${n}`, job: 'echo', params: { value: n } };
  const resultOf = (n: number) => (n % 10 === 0 ? [[0, (n * (n + 1)) / 2]] : n);
  // Requests 0 to 349 are new, 100 repeat one of those, and 50 are bad. Client c sends every twentieth, in a mixed order.
  const bodyAt = (at: number) =>
    at < 450
      ? JSON.stringify(good(at < 350 ? at : (at * 7) % 350))
      : at % 2
        ? `{"bad":${at}`
        : JSON.stringify({ job: `none-${at}` });
  const overKafka = { good: new Set<string>(), bad: 0 };

  async function client(index: number) {
    const send = index % 4 === 0 ? undefined : await topics.producer();
    for (let step = index; step < 500; step += 20) {
      const at = (step * 137) % 500;
      if (step >= 250 && step < 270) await killed;
      if (send) {
        await send([{ value: bodyAt(at) }]);
        if (at < 450) overKafka.good.add(JSON.parse(bodyAt(at)).id);
        else overKafka.bad++;
      } else {
        await eventually(async () =>
          expect((await api(cluster, 'POST /jobs', bodyAt(at))).status).toBe(at < 450 ? 202 : 400),
        );
      }
    }
  }
  const killed = results.next(20).then(() => cluster.scheduler.stop('SIGKILL'));
  const restarted = killed.then(() => cluster.addScheduler(cluster.scheduler.port));
  await Promise.all([restarted, ...Array.from({ length: 20 }, (_, index) => client(index))]);

  await Promise.all([results.next(overKafka.good.size), dead.next(overKafka.bad)]);
  const jobs = await eventually(async () => {
    const { body } = await api(cluster, 'GET /jobs?limit=1000');
    expect(body.jobs.filter(({ status }) => status !== 'succeeded')).toEqual([]);
    expect(await cluster.query('SELECT FROM replies WHERE sent_at IS NULL')).toEqual([]);
    return body.jobs;
  });
  expect(jobs.map(({ id }) => id).sort()).toEqual(Array.from({ length: 350 }, (_, n) => `job-${n}`).sort());
  expect(jobs.filter(({ attempts }) => attempts > 1).length).toBeLessThanOrEqual(4);
  const written = (role: string) =>
    topics.admin(async (admin) => Number((await admin.fetchTopicOffsets(topics.name(role)))[0].high));
  expect([await written('job-results'), await written('dead-letters')]).toEqual([overKafka.good.size, overKafka.bad]);
  expect(new Set(results.received.map(({ key }) => key))).toEqual(overKafka.good);
  for (const { id, result } of results.received.map(bodyOf)) expect(result).toEqual(resultOf(Number(id.slice(4))));
}, 300_000);
