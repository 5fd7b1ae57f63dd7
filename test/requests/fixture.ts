/** What the tests of job requests share: a cluster with the jobs of `jobs.js`, and plain clients for it. */
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { Ajv } from 'ajv';
import addFormats from 'ajv-formats';
import { afterAll, beforeAll, expect, inject } from 'vitest';
import { folderWith } from '../deploy/command.js';
import { eventually } from '../faults/gate.js';
import { type Cluster, type ClusterOptions, startCluster, TEST_JOBS } from '../infra/cluster.js';
import '../infra/provided.js';

export { eventually };

export const JOB_SETTINGS = {
  MILLRACE_JOBS: TEST_JOBS,
  MILLRACE_TASK_PARTITIONS: '2',
  MILLRACE_SHUFFLE_PARTITIONS: '2',
};

/** For all the tests of a file. Its fields are there once the first test starts. */
export function fileCluster({ env, ...options }: ClusterOptions = {}): Cluster {
  const cluster = {} as Cluster;
  beforeAll(async () => {
    const settings = { executors: 1, slots: 2, ...options, env: { ...JOB_SETTINGS, ...env } };
    Object.assign(cluster, await startCluster(inject('servers'), settings));
    await untilLeading(cluster);
  });
  afterAll(() => cluster.stop?.());
  return cluster;
}

export function untilLeading({ url }: { url: string }): Promise<void> {
  return eventually(async () => expect((await fetch(`${url}/health/leader`)).status).toBe(200));
}

let openApi;

/** The OpenAPI document must list the route and the status, and its schema must fit the body exactly. */
async function holdToDocument(url: string, method: string, path: string, status: number, body: unknown): Promise<void> {
  const closed = (_key, part) => (part?.properties ? { ...part, additionalProperties: false } : part);
  const document = (openApi ??= JSON.parse(await (await fetch(`${url}/docs-json`)).text(), closed));
  const template = Object.keys(document.paths).find((it) =>
    new RegExp(`^${it.replace(/\{\w+\}/g, '[^/]+')}$`).test(path),
  );
  const described = document.paths[template!]?.[method.toLowerCase()]?.responses[status];
  expect(described, `${method} ${path} may answer ${status}`).toBeDefined();
  if (!document.ajv) {
    document.ajv = new Ajv({ strict: false }).addSchema({ components: document.components }, 'api');
    addFormats.default(document.ajv);
  }
  const schema = described.content['application/json'].schema;
  const fits = document.ajv.validate(schema.$ref ? `api${schema.$ref}` : schema, body);
  expect(fits, `${method} ${path}: ${document.ajv.errorsText()}`).toBe(true);
}

/** `route` is such as `GET /jobs`, under /api/v1. A string or bytes go as they are. */
export async function api({ url }: { url: string }, route: string, sent?: unknown) {
  const [method, rest] = route.split(' ');
  const target = new URL(`${url}/api/v1${rest}`);
  const raw = typeof sent === 'string' || sent instanceof Uint8Array;
  const reply = await fetch(target, {
    method,
    ...(sent !== undefined && {
      body: raw ? sent : JSON.stringify(sent),
      headers: { 'content-type': 'application/json' },
    }),
  } as RequestInit);
  const body = await reply.json();
  await holdToDocument(url, method, target.pathname, reply.status, body);
  return { status: reply.status, headers: reply.headers, body };
}

export async function submit(scheduler: { url: string }, job: string, params?: unknown): Promise<string> {
  const { status, body } = await api(scheduler, 'POST /jobs', { job, params });
  expect(status, body.error?.message).toBe(202);
  return body.id;
}

export function ended(scheduler: { url: string }, id: string) {
  return eventually(async () => {
    const { body } = await api(scheduler, `GET /jobs/${id}`);
    expect(body.endedAt, `${id} is ${body.status}`).toBeDefined();
    return body;
  });
}

export const outcomeOf = async (scheduler: { url: string }, job: string, params?: unknown) =>
  ended(scheduler, await submit(scheduler, job, params));

export function refusal(status: number, code: string, field?: string, text = '') {
  return {
    status,
    body: { error: { code: `MILLRACE_${code}`, message: expect.stringContaining(text), ...(field && { field }) } },
  };
}

/** The folder of a `held` or `spins` job. */
export function newHold() {
  const folder = folderWith({ starts: '' });
  const drivers = () => readFileSync(`${folder}/starts`, 'utf8').split('\n').filter(Boolean).map(Number);
  return {
    folder,
    drivers,
    started: (count = 1) => eventually(() => expect(drivers()).toHaveLength(count)),
    reached: () => eventually(() => expect(existsSync(`${folder}/waiting`)).toBe(true)),
    open: () => writeFileSync(`${folder}/open`, ''),
  };
}

/** A process whose parent died may stay listed until someone collects it. */
export function untilGone(pid: number): Promise<void> {
  return eventually(() => {
    const stat = `/proc/${pid}/stat`;
    if (existsSync(stat) && /\) Z /.test(readFileSync(stat, 'utf8'))) return;
    expect(() => process.kill(pid, 0)).toThrow('ESRCH');
  });
}
