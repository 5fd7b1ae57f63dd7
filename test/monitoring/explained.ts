/** What the REST API must say about `program.js`, whether it runs embedded or on a cluster. */
import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { api, eventually, refusal } from '../requests/fixture.js';

export const PROGRAM = fileURLToPath(new URL('program.js', import.meta.url));

const lineOf = (code: string) =>
  `program.js:${
    readFileSync(PROGRAM, 'utf8')
      .split('\n')
      .findIndex((line) => line.includes(code)) + 1
  }:`;
const at = (code: string) => expect.stringContaining(lineOf(code));

/** The last of these tests lets the program end. */
export function testExplanations(server: { url: string }): void {
  const get = async (path: string) => (await api(server, `GET ${path}`)).body;
  const jobNamed = (action: string) =>
    eventually(async () => {
      const { jobs } = await get(`/jobs?job=${action}`);
      expect(jobs).not.toEqual([]);
      return jobs.at(-1);
    });
  const stagesOf = async (action: string) => (await get(`/jobs/${(await jobNamed(action)).id}/stages`)).stages;

  test('a running task shows what it has printed so far', async () => {
    const { id, program } = await jobNamed('foreachPartition');
    expect(program).toBe('explained');
    await eventually(async () => {
      const [{ stage }] = await stagesOf('foreachPartition');
      const [attempt] = (await get(`/jobs/${id}/stages/${stage}/attempts`)).attempts;
      expect(attempt).toMatchObject({ status: 'running', hasLog: true });
      expect((await get(`/jobs/${id}/stages/${stage}/attempts/${attempt.id}`)).log).toBe('still here\n');
    });
  });

  test('a stage lists its operators at their lines, and counts its rows', async () => {
    const [map, result] = await stagesOf('collect');
    expect(map.operators).toMatchObject([
      { operator: 'range', callSite: at('ctx.range(0, 100') },
      { operator: 'map', callSite: at('numbers.map'), name: 'pairs', cache: 'fills' },
      { operator: 'reduceByKey' },
    ]);
    expect(map.metrics).toMatchObject({ rowsRead: 100, rowsWritten: 10 });
    expect(result.operators[0]).toMatchObject({ operator: 'reduceByKey', shuffles: [map.stage] });
    expect(result.metrics).toMatchObject({ rowsRead: 10, shuffleReadBytes: expect.toSatisfy((n) => n > 0) });
    expect(result.metrics.fetchMs + result.metrics.writeMs).toBeLessThanOrEqual(result.metrics.durationMs);
    expect((await jobNamed('collect')).progress).toMatchObject({ completedTasks: 5, totalTasks: 5 });
  });

  test('what a shuffle or a cache spares is marked', async () => {
    expect((await stagesOf('count')).map(({ status }) => status)).toEqual(['skipped', 'succeeded']);
    const [{ operators }] = await stagesOf('countByKey');
    expect(operators.slice(0, 2)).toMatchObject([{ operator: 'range', skipped: true }, { cache: 'reads' }]);
  });

  test('a job has its accumulators and warnings', async () => {
    const notesOf = async (action: string) => get(`/jobs/${(await jobNamed(action)).id}/notes`);
    expect((await notesOf('collect')).accumulators).toMatchObject([{ name: 'seen', value: '100' }]);
    expect((await notesOf('foreach')).warnings).toEqual([expect.stringContaining('rows.jsonl')]);
  });

  test("a failed job names its task and the user's line, and each attempt has its error and log", async () => {
    const { id, error, place } = await jobNamed('sum');
    expect(error).toMatchObject({ name: 'RangeError', message: 'too <b>far</b>', stack: at('new RangeError') });
    expect(place).toMatchObject({ operator: 'map', callSite: at('.map(explode)'), partition: 0, attempts: 2 });
    const path = `/jobs/${id}/stages/${place.stage}/attempts`;
    const { attempts } = await get(path);
    expect(attempts).toMatchObject([0, 1].map((attempt) => ({ attempt, status: 'failed', error: {}, hasLog: true })));
    const { log } = await get(`${path}/${attempts[0].id}`);
    expect(log).toContain('at 0 of postgres://me:');
    expect(log).not.toContain('hunter2');
    expect((await get(`${path}?since=${attempts[1].startedAt}`)).attempts).toEqual([attempts[1]]);
    expect(await api(server, `GET ${path}/none`)).toMatchObject(refusal(404, 'NOT_FOUND'));
    expect(await api(server, `GET ${path}?since=yesterday`)).toMatchObject(refusal(400, 'BAD_REQUEST'));
  });

  test('jobs are filtered and paged', async () => {
    const first = await get('/jobs?status=succeeded&limit=3');
    const rest = await get(`/jobs?status=succeeded&after=${first.next}`);
    expect([...first.jobs, ...rest.jobs].map(({ job }) => job)).toEqual(['foreach', 'countByKey', 'count', 'collect']);
  });

  test('storage and executors give sizes', async () => {
    const { cached, shuffles } = await get('/storage');
    expect(cached).toMatchObject([{ name: 'pairs', program: 'explained', cachedPartitions: 2, diskBytes: 0 }]);
    expect(cached[0].memoryBytes).toBeGreaterThan(0);
    expect(shuffles[0]).toMatchObject({ operator: 'reduceByKey', maps: 2, bytes: expect.toSatisfy((n) => n > 0) });
    await eventually(async () => {
      const [{ memory, tasks }] = (await get('/executors')).executors;
      expect(tasks).toBe(1);
      // Each of its two threads rounds up to a kilobyte.
      expect(memory.cacheBytes - cached[0].memoryBytes).toSatisfy((more) => more >= 0 && more < 2048);
    });
  });

  test('an action can be cancelled, and cannot be retried', async () => {
    const { id } = await jobNamed('foreachPartition');
    expect((await api(server, `POST /jobs/${id}/cancel`)).body.status).toBe('cancelled');
    expect(await api(server, `POST /jobs/${id}/retry`)).toMatchObject(refusal(409, 'WRONG_STATUS'));
  });
}
