import { randomBytes } from 'node:crypto';
import { expect, onTestFinished, test } from 'vitest';
import { Leadership, openTaskStore, SchedulerStore } from '#cluster-store';
import { type AttemptRecord, BLOB_PART_BYTES, type Change, type JobRecord, type StageRecord } from '#plan';
import type { Connection } from '../../libs/postgres-client/src/connection.js';
import { Database } from '../../libs/postgres-client/src/database.js';
import {
  closedAfterTest,
  eventually,
  jobSpec,
  migratedDatabase,
  never,
  planNode,
  proxied,
  recordingLog,
} from './fixture.js';

/** What SQL, Postgres's array syntax and its JSON types each have trouble with. */
const AWKWARD = `'); DROP TABLE jobs; -- {"NULL", \\} $1 😀`;
const error = { name: 'Error', message: `${AWKWARD} \0 \ud800`, fields: {} };

const context = 'c';
const opened: Change = { kind: 'context', context, name: AWKWARD };
const node = (id: number, revision = 0): Change => ({ kind: 'node', context, node: planNode(id, { revision }) });
const released = (...nodes: number[]): Change => ({ kind: 'released', context, release: { nodes, blobs: [] } });
const origin = { operator: 'NULL', callSite: AWKWARD };

function job(id: number, fields: Partial<JobRecord> = {}): JobRecord {
  return { id: `c.${id}`, context, ...origin, spec: jobSpec(id), status: 'running', startedAt: 1001 + id, ...fields };
}

function attempt(id: string, fields: Partial<AttemptRecord> = {}): AttemptRecord {
  const place = { job: 'c.1', stage: 1, partition: 0, attempt: 0, executor: 'e', slot: 0 };
  return { id, ...place, speculative: false, status: 'running', startedAt: 1_797_830_000_123, ...fields };
}

async function leading() {
  const database = await migratedDatabase();
  const leadership = new Leadership(database.url, 60_000);
  onTestFinished(() => leadership.resign('The test is over.'));
  expect(await leadership.win('test')).toBe(true);
  const tasks = closedAfterTest(await openTaskStore(database.url, recordingLog(), never));
  const store = closedAfterTest(new SchedulerStore(database.url, recordingLog()));
  return { ...database, leadership, tasks, store };
}

test('a snapshot gives back what was committed, whatever text it holds', async () => {
  const { leadership, store } = await leading();
  const stage: StageRecord = {
    job: 'c.1',
    stage: 1,
    kind: 'result',
    ...origin,
    tasks: 2,
    parents: [0],
    status: 'running',
  };
  const failedJob = job(2, { status: 'failed', error, endedAt: 2000 });
  const failedAttempt = attempt('t-9', { status: 'failed', error, endedAt: 1_797_830_000_456 });
  const entry = { context, node: 0, partition: 3, executor: 'e', slot: 1 };
  const ended = { type: 'ended', sequence: 0, end: { status: 'failed', error } } as const;
  await leadership.commit([
    ...[opened, node(0), node(1), node(2), node(3)],
    ...[job(1), job(2), job(3)].map((record): Change => ({ kind: 'job', job: record })),
    { kind: 'stage', stage },
    { kind: 'stage', stage: { ...stage, job: 'c.2' } },
    ...[attempt('t-10'), attempt('t-9')].map((record): Change => ({ kind: 'attempt', attempt: record })),
    { kind: 'map-output', output: { context, shuffle: 0, map: 0, chunks: [[0, 2 ** 40, 0, 0, 1, 2]], digest: -5 } },
    { kind: 'map-output', output: { context, shuffle: 0, map: 1, chunks: [], digest: 7 } },
    { kind: 'cache', entry, present: true },
    { kind: 'cache', entry: { ...entry, slot: 2 }, present: true },
  ]);
  await leadership.commit([
    { kind: 'attempt', attempt: failedAttempt },
    { kind: 'attempt', attempt: { ...failedAttempt, id: 't-11', job: 'c.2' } },
    { kind: 'job', job: failedJob },
    { kind: 'job-output', context, node: 2, output: ended },
    { kind: 'map-output', output: { context, shuffle: 0, map: 1 } },
    { kind: 'cache', entry: { ...entry, slot: 2 }, present: false },
    { kind: 'job', job: job(3, { status: 'cancelled', endedAt: 2000 }) },
    released(3),
  ]);

  expect(await leadership.snapshot()).toEqual({
    contexts: [context],
    nodes: [0, 1, 2].map((id) => ({ context, node: planNode(id) })),
    mapOutputs: [
      { context, shuffle: 0, map: 0, digest: -5, present: true },
      { context, shuffle: 0, map: 1, present: false },
    ],
    jobs: [
      { ...job(1), outputs: 0 },
      { ...failedJob, outputs: 1 },
    ],
    stages: [stage],
    attempts: [failedAttempt, attempt('t-10')],
    cache: [entry],
  });
  expect(await store.jobOutputs(context, 2, 0, 10)).toEqual([ended]);
  expect(await store.oldestChunks()).toEqual(new Map([[0, 2 ** 40]]));
});

test('one commit keeps the order of writes and removals, and is all or nothing', async () => {
  const { leadership, query } = await leading();
  await leadership.commit([opened, node(1), node(2), released(1, 2), node(2), node(2, 1), node(3)]);
  const stored = () => query('SELECT id, revision FROM plan_nodes ORDER BY id');
  const expected = [
    { id: 2, revision: 1 },
    { id: 3, revision: 0 },
  ];
  expect(await stored()).toEqual(expected);
  const orphan: Change = { kind: 'attempt', attempt: attempt('t-0') };
  await expect(leadership.commit([node(4), released(2), orphan])).rejects.toMatchObject({ code: 'MILLRACE_IO' });
  expect(leadership.ended.aborted).toBe(true);
  expect(await stored()).toEqual(expected);
});

test('tasks read a window of the plan, its revisions and the shuffle index', async () => {
  const { leadership, tasks } = await leading();
  const sent = Array.from({ length: 2500 }, (_, index) => 2500 - index);
  const output = (map: number, lost = false): Change => ({
    kind: 'map-output',
    output: { context, shuffle: 1, map, chunks: lost ? undefined : [[0, map, 0, 0, 0, 0]], digest: 0 },
  });
  await leadership.commit([opened, ...sent.map((id) => node(id)), output(2), output(0), output(1, true)]);
  await leadership.commit([node(101, 1), node(7, 2)]);
  const around = (await tasks.nodesAround(context, 100)).map(({ id }) => id);
  expect(around.slice(-3)).toEqual([102, 101, 100]);
  expect(around.length).toBeLessThan(100);
  expect(await tasks.nodesAround(context, 9999)).toEqual([]);
  expect(await tasks.nodesRevisedSince(context, 1)).toEqual([planNode(7, { revision: 2 })]);
  expect(await tasks.shuffleIndex(context, 1)).toEqual([[[0, 0, 0, 0, 0, 0]], [[0, 2, 0, 0, 0, 0]]]);
});

test("a task's blob is written whole and once, and goes with its owner", async () => {
  const { leadership, tasks, query } = await leading();
  const keys = async () =>
    (await query<{ key: string }>('SELECT DISTINCT key FROM blobs ORDER BY 1')).map(({ key }) => key);
  await leadership.commit([opened, node(1), node(2)]);
  const rivals = [randomBytes(BLOB_PART_BYTES + 1), randomBytes(2 * BLOB_PART_BYTES + 1)];
  await Promise.all(rivals.map((bytes) => tasks.writeBlob(context, 'large', bytes, { node: 1 })));
  const stored = (await tasks.readBlob(context, 'large'))!;
  expect(rivals.some((bytes) => bytes.equals(stored))).toBe(true);

  await tasks.writeBlob(context, 'empty', new Uint8Array(), { node: 2 });
  await tasks.writeBlob(context, 'replica', new Uint8Array([0, 1, 2]).subarray(1), { node: 2, replica: true });
  await tasks.writeBlob(context, 'orphan', new Uint8Array(1), { node: 3 });
  expect(await tasks.readBlob(context, 'empty')).toHaveLength(0);
  expect([...(await tasks.readBlob(context, 'replica'))!]).toEqual([1, 2]);
  expect(await keys()).toEqual(['empty', 'large', 'replica']);
  await leadership.commit([{ kind: 'uncached', context, nodes: [2] }, released(1)]);
  expect(await keys()).toEqual(['empty']);
  await leadership.commit([{ kind: 'closed', context }]);
  expect(await keys()).toEqual([]);
});

test('a blob with a part missing is not there', async () => {
  const { leadership, tasks, store } = await leading();
  await leadership.commit([opened]);
  await store.writeBlobPart(context, { key: 'k', part: 0, parts: 2, bytes: new Uint8Array([1]) });
  expect([await tasks.readBlob(context, 'k'), await store.blobSize(context, 'k')]).toEqual([undefined, undefined]);
  await store.writeBlobPart(context, { key: 'k', part: 1, parts: 2, bytes: new Uint8Array([2]) });
  expect([...(await tasks.readBlob(context, 'k'))!]).toEqual([1, 2]);
});

test("a task's read outlasts an outage", async () => {
  const { leadership, url } = await leading();
  await leadership.commit([opened, node(1)]);
  const proxy = await proxied(url);
  const log = recordingLog();
  const tasks = closedAfterTest(await openTaskStore(proxy.url, log, never));
  proxy.refuse();
  const reading = tasks.nodesAround(context, 1);
  await eventually(() => expect(log.lines.join()).toContain('Waiting for Postgres'));
  proxy.restore();
  expect(await reading).toEqual([planNode(1)]);
});

test('after one connection is lost, none that is as old is used again', async () => {
  const { url } = await migratedDatabase();
  const database = closedAfterTest(new Database(url, recordingLog()));
  const pidOf = async (connection: Connection) =>
    (await connection.query('SELECT pg_backend_pid() AS pid')).rows[0].pid;
  const threePids = () => Promise.all([1, 2, 3].map(() => database.run(pidOf, 0)));
  const before = await threePids();
  expect((await threePids()).sort()).toEqual(before.sort());
  const lose = (connection: Connection) => connection.query('SELECT pg_terminate_backend(pg_backend_pid())');
  await expect(database.run(lose, 0)).rejects.toThrow('cannot be reached');
  expect((await threePids()).filter((pid) => before.includes(pid))).toEqual([]);
});

test('history is deleted only for jobs that ended long enough ago and were released', async () => {
  const { leadership, store, query } = await leading();
  const old = Array.from({ length: 150 }, (_, index) => job(10 + index, { status: 'succeeded', endedAt: 2000 }));
  const kept = [job(1), job(2, { status: 'succeeded', endedAt: 2000 }), job(3, { status: 'failed', endedAt: 4000 })];
  await leadership.commit([
    ...[opened, node(1), node(2)],
    ...[...old, ...kept].map((record): Change => ({ kind: 'job', job: record })),
    { kind: 'attempt', attempt: attempt('t-0', { job: 'c.10', status: 'succeeded' }) },
  ]);
  await store.forgetJobs(3000);
  expect(await query('SELECT id FROM jobs ORDER BY id')).toEqual(kept.map(({ id }) => ({ id })));
  expect(await query('SELECT id FROM task_attempts')).toEqual([]);
});
