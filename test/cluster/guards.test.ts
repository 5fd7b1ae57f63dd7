import { request } from 'node:http';
import { json } from 'node:stream/consumers';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { type ErrorReply, joinFrames, MAX_BODY_BYTES, PROTOCOL_VERSION } from '#plan';
import type { Cluster } from '../infra/cluster.js';
import { driverOf, eventually, flatJob, outputsOf, planNode, startScheduler } from './fixture.js';

const CONTEXT = '/api/v1/contexts/c';
const OPENING = JSON.stringify({ version: PROTOCOL_VERSION, name: '' });
const DRIVER_ROUTES = [
  'PUT /{context}',
  'DELETE /{context}',
  'POST /{context}/nodes',
  'POST /{context}/release',
  'POST /{context}/blobs',
  'GET /{context}/blobs/{key}',
  'POST /{context}/jobs',
  'GET /{context}/jobs/{node}/updates',
  'POST /{context}/jobs/{node}/cancel',
  'PUT /{context}/jobs/{node}/notes',
  'PUT /{context}/streams/{name}',
  'POST /{context}/streams/{name}',
  'GET /{context}/streams/{name}/pieces/{key}',
].map((route) => route.replace(' ', ' /api/v1/contexts'));
const READS = [
  'jobs',
  'jobs/{id}',
  'jobs/{id}/events',
  'jobs/{id}/result',
  'jobs/{id}/stages',
  'jobs/{id}/stages/{stage}/attempts',
  'jobs/{id}/stages/{stage}/attempts/{attempt}',
  'jobs/{id}/notes',
  'jobs/{id}/attempts',
  'schedules',
  'deployments',
  'streams',
  'streams/{name}',
  'about',
  'definitions',
  'executors',
  'storage',
].map((path) => `GET /api/v1/${path}`);
const WRITES = ['jobs', 'jobs/{id}/cancel', 'jobs/{id}/retry', 'executors/{id}/drain']
  .concat(['pause', 'resume', 'run', 'backfill'].map((verb) => `schedules/{job}/${verb}`))
  .concat('deployments', 'deployments/missing', 'deployments/rollback')
  .map((path) => `POST /api/v1/${path}`)
  .concat('DELETE /api/v1/streams/{name}', 'PUT /api/v1/deployments/archives/{hash}');
const ROUTES = [...DRIVER_ROUTES, ...READS, ...WRITES, 'GET /metrics'];

/** Unlike fetch, it sends any header, Host too. */
function call({ url }: Cluster, route: string, body?: string | Uint8Array, extra: Record<string, string> = {}) {
  const [method, path] = route.replace(/\{\w+\}/g, '1').split(' ');
  const type = typeof body === 'string' ? 'application/json' : 'application/octet-stream';
  const headers = {
    ...(body !== undefined && { 'content-type': type, 'content-length': Buffer.byteLength(body) }),
    ...extra,
  };
  return new Promise<{ status?: number } & Partial<ErrorReply>>((resolve, reject) => {
    request(url, { method, path, headers, agent: false }, (reply) =>
      json(reply).then((answer) => resolve({ ...(answer as object), status: reply.statusCode }), reject),
    )
      .on('error', reject)
      .end(body);
  });
}

const refusal = (status: number, code: string, text = '', field?: string) => ({
  status,
  error: { code: `MILLRACE_${code}`, message: expect.stringContaining(text), field },
});

describe('with a token', () => {
  const token = 'the-right-token';
  const readOnly = { authorization: 'Bearer the-token-for-reading' };
  let cluster: Cluster;
  beforeAll(async () => {
    cluster = await startScheduler({ MILLRACE_TOKEN: token, MILLRACE_READ_TOKEN: 'the-token-for-reading' });
    await eventually(async () => expect((await fetch(`${cluster.url}/health/leader`)).status).toBe(200));
  });
  afterAll(() => cluster?.stop());

  test('the routes tested here are all that there are, besides the health checks', async () => {
    const { paths } = await (await fetch(`${cluster.url}/docs-json`)).json();
    const routes = Object.entries<object>(paths).flatMap(([path, methods]) =>
      Object.keys(methods).map((method) => `${method.toUpperCase()} ${path}`),
    );
    expect(routes.sort()).toEqual([...ROUTES, 'GET /health', 'GET /health/leader', 'GET /health/live'].sort());
  });

  test.each([...WRITES, ...DRIVER_ROUTES])('%s refuses the read-only one', async (route) => {
    expect(await call(cluster, route, undefined, readOnly)).toEqual(refusal(403, 'UNAUTHORIZED', 'may only read'));
  });

  test.each(READS)('%s takes the read-only one', async (route) => {
    expect((await call(cluster, route, undefined, readOnly)).status).toBe(route.includes('{') ? 404 : 200);
  });

  test('a scheduler with no jobs file says so', async () => {
    const answer = await call(cluster, 'POST /api/v1/jobs', '{"job":"a"}', { authorization: `Bearer ${token}` });
    expect(answer).toEqual(refusal(400, 'UNKNOWN_JOB', '--jobs', 'job'));
  });

  test.each(ROUTES)('%s refuses a missing or wrong one', async (route) => {
    expect(await call(cluster, route)).toEqual(refusal(401, 'UNAUTHORIZED', 'needs a token'));
    for (const authorization of [`Bearer ${token}x`, `Bearer ${token.slice(0, -1)}`, token]) {
      expect(await call(cluster, route, undefined, { authorization })).toEqual(refusal(401, 'UNAUTHORIZED'));
    }
  });

  test('health needs none', async () => {
    expect(await call(cluster, 'GET /health')).toEqual({ status: 503, executors: 0 });
    expect(await call(cluster, 'GET /health/live')).toEqual({ status: 200 });
  });

  test('a driver needs the right one, and no secret is logged', async () => {
    const { url, databaseUrl, scheduler } = cluster;
    await expect(driverOf({ url, token: 'a-wrong-token' }).submit(flatJob(1, 0))).rejects.toMatchObject({
      code: 'MILLRACE_UNAUTHORIZED',
    });
    expect(await outputsOf(await driverOf({ url, token }).submit(flatJob(1, 0)))).toHaveLength(1);
    for (const secret of [token, 'a-wrong-token', `:${new URL(databaseUrl).password}@`]) {
      expect(scheduler.output()).not.toContain(secret);
    }
  });
});

describe('with no token', () => {
  let cluster: Cluster;
  beforeAll(async () => {
    cluster = await startScheduler();
    await eventually(async () => expect(await call(cluster, `PUT ${CONTEXT}`, OPENING)).toMatchObject({ status: 200 }));
  });
  afterAll(() => cluster?.stop());

  test.each([`POST ${CONTEXT}/jobs`, ...WRITES])(
    "%s refuses what a browser would send for another site's page",
    async (route) => {
      const submit = (headers: Record<string, string>) => call(cluster, route, JSON.stringify(flatJob(1, 0)), headers);
      for (const origin of ['https://page.example', 'null', 'http://127.0.0.1:1']) {
        expect(await submit({ origin })).toEqual(refusal(403, 'UNAUTHORIZED'));
      }
      for (const host of ['page.example', '127.0.0.1.page.example']) {
        expect(await submit({ host, origin: `http://${host}` })).toEqual(refusal(403, 'UNAUTHORIZED'));
      }
      for (const type of ['text/plain', 'text/plain; application/json', 'application/x-www-form-urlencoded']) {
        expect(await submit({ 'content-type': type })).toEqual(refusal(415, 'BAD_REQUEST'));
      }
      expect(await call(cluster, route, undefined, { origin: 'https://page.example' })).toEqual(
        refusal(403, 'UNAUTHORIZED'),
      );
      expect(await cluster.query('SELECT FROM jobs')).toEqual([]);
    },
  );

  test('bad input gets one shape of error, which names the fault, and the term goes on', async () => {
    const frames = (...texts: string[]) => joinFrames(texts.map((text) => Buffer.from(text)));
    const tooMany = JSON.stringify(flatJob(1, 2 ** 31 - 1));
    const noNode = JSON.stringify({ ...flatJob(1, 1), nodes: [] });
    const loop = [1, 2].map((id) => planNode(id, { dependencies: [{ kind: 'same', parent: 3 - id }] }));
    const cycle = JSON.stringify({ ...flatJob(1, 1), nodes: loop });
    const cases: [string, string | Uint8Array | undefined, ReturnType<typeof refusal>][] = [
      [`PUT ${CONTEXT}`, '{"version":999}', refusal(400, 'UNSUPPORTED_VERSION', '999', 'version')],
      [`PUT ${CONTEXT}`, '{"hunter2', refusal(400, 'BAD_REQUEST', 'malformed')],
      [`PUT ${CONTEXT}`, '{"version":1,"name":"\\u0000"}', refusal(400, 'BAD_REQUEST', 'name', 'name')],
      [`PUT ${CONTEXT}%00`, OPENING, refusal(400, 'BAD_REQUEST', 'context id')],
      [`PUT ${CONTEXT}%zz`, OPENING, refusal(400, 'BAD_REQUEST', 'malformed')],
      [`POST ${CONTEXT}/jobs`, tooMany, refusal(400, 'BAD_REQUEST', 'nodes.0.partitions', 'nodes.0.partitions')],
      [`POST ${CONTEXT}/jobs`, noNode, refusal(400, 'INVALID_PLAN', 'node 1', 'job.node')],
      [`POST ${CONTEXT}/jobs`, cycle, refusal(400, 'INVALID_PLAN', 'before its parent', 'nodes.0.dependencies')],
      [`POST ${CONTEXT}-other/jobs`, noNode, refusal(404, 'UNKNOWN_CONTEXT')],
      [`POST ${CONTEXT}/blobs`, new Uint8Array([9, 0]), refusal(400, 'BAD_REQUEST', 'frame')],
      [`POST ${CONTEXT}/blobs`, frames('[{"key":"k","part":0,"parts":1}]'), refusal(400, 'BAD_REQUEST', 'frame')],
      [`POST ${CONTEXT}/blobs`, frames('[{"key":"k","part":1,"parts":1}]', ''), refusal(400, 'BAD_REQUEST', 'frame')],
      [`GET ${CONTEXT}/jobs/1/updates?after=x`, undefined, refusal(400, 'BAD_REQUEST', 'after')],
      [`GET ${CONTEXT}/jobs/7/updates`, undefined, refusal(404, 'NOT_FOUND', 'job 7')],
      ['GET /nowhere?hunter2', undefined, refusal(404, 'NOT_FOUND', 'route')],
    ];
    for (const [route, body, expected] of cases) {
      const answer = await call(cluster, route, body);
      expect(answer, route).toEqual(expected);
      expect(answer.error?.message).not.toContain('hunter2');
    }
    const tooLong = { 'content-length': `${MAX_BODY_BYTES + 1}` };
    expect(await call(cluster, `POST ${CONTEXT}/jobs`, '', tooLong)).toEqual(
      refusal(413, 'BAD_REQUEST', `${MAX_BODY_BYTES} bytes`, 'body'),
    );
    expect(await cluster.query('SELECT epoch FROM leadership')).toEqual([{ epoch: 1 }]);
  });
});
