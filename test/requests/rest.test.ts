import { Context } from 'millrace';
import { describe, expect, onTestFinished, test } from 'vitest';
import { api, ended, eventually, fileCluster, newHold, outcomeOf, refusal, submit, untilGone } from './fixture.js';

const cluster = fileCluster({ env: { MILLRACE_MAX_RUNNING_JOBS: '2', MILLRACE_MAX_QUEUED_JOBS: '2' } });
const get = async (path: string) => (await api(cluster, `GET ${path}`)).body;

test('a job is accepted, runs, and can be read down to its task attempts', async () => {
  const accepted = await api(cluster, 'POST /jobs', { id: 'first', job: 'sums', params: { upTo: 10 } });
  expect([accepted.status, accepted.headers.get('location')]).toEqual([202, '/api/v1/jobs/first']);
  expect(await ended(cluster, 'first')).toMatchObject({
    kind: 'registered',
    status: 'succeeded',
    attempts: 1,
    result: [
      [0, 20],
      [1, 25],
    ],
    progress: { completedTasks: 5, totalTasks: 5, completedStages: 2 },
  });
  const { jobs: actions } = await get('/jobs?parent=first');
  expect(actions).toMatchObject([{ kind: 'action', job: 'collectAsMap', parent: 'first', status: 'succeeded' }]);

  const { stages } = await get('/jobs/first/stages');
  expect(stages).toMatchObject([
    {
      kind: 'map',
      operator: 'reduceByKey',
      tasks: 3,
      completedTasks: 3,
      callSite: expect.stringContaining('jobs.js:'),
    },
    { kind: 'result', tasks: 2, completedTasks: 2, parents: [stages[0].stage] },
  ]);
  expect(stages[0].metrics.shuffleWriteBytes).toBeGreaterThan(0);
  expect((await get(`/jobs/${actions[0].id}/stages`)).stages).toEqual(stages);

  const attempts = `/jobs/first/stages/${stages[0].stage}/attempts`;
  const page = await get(`${attempts}?limit=2`);
  const last = await get(`${attempts}?after=${page.next}`);
  expect([...page.attempts, ...last.attempts].map(({ partition }) => partition).sort()).toEqual([0, 1, 2]);
  expect(last.next).toBeUndefined();
  expect(await api(cluster, 'GET /jobs/first/stages/999/attempts')).toMatchObject(refusal(404, 'NOT_FOUND'));
});

test('an id starts one job, however often and in whatever order of properties it is sent', async () => {
  const send = (value: object) => api(cluster, 'POST /jobs', { id: 'once', job: 'echo', params: { value } });
  const answers = await Promise.all([send({ a: 1, b: 2 }), send({ b: 2, a: 1 }), send({ a: 1, b: 2 })]);
  expect(answers.map(({ status }) => status)).toEqual([202, 202, 202]);
  await ended(cluster, 'once');
  expect((await send({ a: 1, b: 2 })).body).toMatchObject({ status: 'succeeded', attempts: 1, result: { a: 1, b: 2 } });
  expect(await send({ a: 1 })).toMatchObject(refusal(409, 'ID_CONFLICT', 'id'));
});

test('the list is filtered and paged, and has the actions of other programs too', async () => {
  const ids = [];
  for (let n = 0; n < 5; n++) ids.unshift((await outcomeOf(cluster, 'prints', { text: `line ${n}` })).id);
  const listed = [];
  for (let page = await get('/jobs?job=prints&status=succeeded,failed&limit=2'); ;) {
    listed.push(page.jobs.map(({ id }) => id));
    if (!page.next) break;
    page = await get(`/jobs?job=prints&limit=2&after=${page.next}`);
  }
  expect(listed).toEqual([ids.slice(0, 2), ids.slice(2, 4), ids.slice(4)]);
  expect((await get('/jobs?job=prints&status=queued')).jobs).toEqual([]);
  await eventually(() =>
    expect(cluster.scheduler.output()).toMatch(new RegExp(`"request":"${ids[0]}".*"msg":"line 4"`)),
  );

  const ctx = new Context({ url: cluster.url });
  onTestFinished(() => ctx.close());
  const endless = ctx
    .range(0, 1, 1, 1)
    .foreach(() => new Promise(() => {}))
    .catch((error) => error);
  const action = await eventually(async () => {
    const { jobs } = await get('/jobs?kind=action');
    expect(jobs).toMatchObject([{ job: 'foreach', status: 'running', progress: { totalTasks: 1 } }]);
    return jobs[0];
  });
  expect((await api(cluster, `POST /jobs/${action.id}/cancel`)).body.status).toBe('cancelled');
  expect(await endless).toMatchObject({ name: 'AbortError' });
  expect(await api(cluster, `POST /jobs/${action.id}/retry`)).toMatchObject(refusal(409, 'WRONG_STATUS'));
});

test('events follow a job to its end, and then tell a browser not to reconnect', async () => {
  const hold = newHold();
  const url = `${cluster.url}/api/v1/jobs/${await submit(cluster, 'held', { folder: hold.folder })}/events`;
  const reply = await fetch(url);
  expect(reply.headers.get('content-type')).toBe('text/event-stream');
  let text = '';
  for await (const chunk of reply.body!.pipeThrough(new TextDecoderStream())) {
    if (/"runningTasks":1/.test((text += chunk))) hold.open();
  }
  const jobs = [...text.matchAll(/^data: (.*)\n\n/gm)].map(([, data]) => JSON.parse(data));
  expect(jobs.at(-2)).toMatchObject({ status: 'running' });
  expect(jobs.at(-1)).toMatchObject({ status: 'succeeded', result: { attempt: 0 } });
  const lastId = [...text.matchAll(/^id: (.*)$/gm)].at(-1)![1];
  expect((await fetch(url, { headers: { 'last-event-id': lastId } })).status).toBe(204);
});

test('a large result is streamed from its address', async () => {
  const job = await outcomeOf(cluster, 'lines', { count: 30_000 });
  expect([job.result, job.resultUrl]).toEqual([undefined, `${cluster.url}/api/v1/jobs/${job.id}/result`]);
  expect(await get(`/jobs/${job.id}/result`)).toEqual(Array.from({ length: 30_000 }, (_, n) => `é ${n}`.padEnd(100)));
});

test('jobs past the cap wait their turn, and past the queue are refused', async () => {
  const [first, second] = [newHold(), newHold()];
  const running = [
    await submit(cluster, 'spins', { folder: first.folder }),
    await submit(cluster, 'held', { folder: second.folder }),
  ];
  await Promise.all([first.started(), second.reached()]);
  const answers = await Promise.all([1, 2, 3, 4].map(() => api(cluster, 'POST /jobs', { job: 'echo' })));
  const [queued, refused] = [202, 429].map((wanted) => answers.filter(({ status }) => status === wanted));
  expect(queued.map(({ body }) => body.status)).toEqual(['queued', 'queued']);
  expect(refused).toMatchObject([refusal(429, 'QUEUE_FULL'), refusal(429, 'QUEUE_FULL')]);
  expect(refused[0].headers.get('retry-after')).toBe('1');
  expect(await api(cluster, `GET /jobs/${running[0]}/result`)).toMatchObject(refusal(409, 'WRONG_STATUS'));

  for (const id of [queued[0].body.id, ...running, running[0]]) {
    expect(await api(cluster, `POST /jobs/${id}/cancel`)).toMatchObject({ status: 200, body: { status: 'cancelled' } });
  }
  await untilGone(first.drivers()[0]);
  expect(await ended(cluster, queued[1].body.id)).toMatchObject({ status: 'succeeded' });
  expect(await get(`/jobs/${queued[0].body.id}`)).toMatchObject({ status: 'cancelled', attempts: 0 });
  await eventually(async () => expect((await get('/executors')).executors).toMatchObject([{ tasks: 0 }]));
});

describe("a driver's process", () => {
  test('serves one clean job after another, and is retired by one that leaves something running', async () => {
    const pids = [];
    for (let n = 0; n < 4; n++) pids.push((await outcomeOf(cluster, 'pid')).result);
    expect(new Set(pids).size).toBeLessThan(3);
    expect(pids).not.toContain(cluster.scheduler.pid);
    await untilGone((await outcomeOf(cluster, 'litters')).result);
  });

  test('takes only its own job with it', async () => {
    expect((await outcomeOf(cluster, 'exits')).error).toMatchObject({
      code: 'MILLRACE_DRIVER_DIED',
      message: expect.stringContaining('exited with code 7'),
    });
    const check = (n: number) => api(cluster, 'POST /jobs', { job: 'bad-schema', params: { n } });
    expect(await check(1)).toMatchObject(refusal(400, 'INVALID_PARAMS', 'params', 'exited with code 3'));
    expect(await ended(cluster, (await check(2)).body.id)).toMatchObject({ result: 'ran' });
  });
});

test('definitions come with the schemas of their parameters', async () => {
  const { definitions } = await get('/definitions');
  expect(definitions.find(({ name }) => name === 'sums').params).toMatchObject({
    required: ['upTo'],
    properties: { upTo: { type: 'integer' }, keys: { default: 2 } },
  });
});

test('storage is listed, and no reply or log holds a parameter, a captured variable or a password', async () => {
  const hold = newHold();
  const id = await submit(cluster, 'held', { folder: hold.folder, secret: 'a-captured-secret' });
  await hold.reached();
  const storage = await get('/storage');
  const rdd = { program: 'held', operator: 'map', partitions: 2 };
  expect(storage).toMatchObject({ cached: [{ ...rdd, cachedPartitions: 2 }], checkpoints: [rdd] });
  expect(storage.checkpoints[0].bytes).toBeGreaterThan(0);
  hold.open();
  const failed = await outcomeOf(cluster, 'fails', { message: 'no route to postgres://me:hunter2@db/x' });
  expect(failed.error.cause).toMatchObject({
    name: 'RangeError',
    code: 'E_MINE',
    message: 'no route to postgres://me:***@db/x',
  });
  const { stages } = await get(`/jobs/${failed.id}/stages`);
  const attempts = await get(`/jobs/${failed.id}/stages/${stages[0].stage}/attempts`);
  expect(attempts.attempts).toHaveLength(4);
  const seen = [
    storage,
    failed,
    attempts,
    await ended(cluster, id),
    await get('/jobs'),
    await get(`/jobs?parent=${failed.id}`),
  ];
  const logs = [cluster.scheduler, ...cluster.executors].map((child) => child.output());
  expect(JSON.stringify([seen, logs])).not.toMatch(/hunter2|a-captured-secret|in-a-property/);
  expect(await get('/storage')).toMatchObject({ cached: [], checkpoints: [], shuffles: [] });
});

test.each([
  ['UTF-8', (text: string) => Buffer.from(`\uFEFF${text}`)],
  ['UTF-16', (text: string) => Buffer.from(`\uFEFF${text}`, 'utf16le')],
])('a byte-order mark for %s is ordinary input, and so are a NUL and a lone surrogate', async (_, encode) => {
  const value = ['été', '\0', '\ud800', "'; DROP TABLE jobs; --"];
  const { body } = await api(cluster, 'POST /jobs', encode(JSON.stringify({ job: 'echo', params: { value } })));
  expect((await ended(cluster, body.id)).result).toEqual(value);
});

const nested = (depth: number) => `{"job":"echo","params":{"value":${'['.repeat(depth)}${']'.repeat(depth)}}}`;

test.each([
  ['malformed JSON', '{"job":"hunter2', refusal(400, 'BAD_REQUEST', undefined, 'malformed')],
  [
    'bytes that are not UTF-8',
    Buffer.from('{"job":"\xe9"}', 'latin1'),
    refusal(400, 'BAD_REQUEST', undefined, 'UTF-8'),
  ],
  ['no body', '', refusal(400, 'BAD_REQUEST')],
  ['no name', {}, refusal(400, 'BAD_REQUEST', 'job')],
  ['an unknown job', { job: 'ecco' }, refusal(400, 'UNKNOWN_JOB', 'job', 'echo')],
  [
    'a parameter of the wrong type',
    { job: 'sums', params: { upTo: 'hunter2' } },
    refusal(400, 'INVALID_PARAMS', 'params.upTo'),
  ],
  [
    'a refinement that fails',
    { job: 'sums', params: { upTo: 13 } },
    refusal(400, 'INVALID_PARAMS', 'params.upTo', 'must not be 13'),
  ],
  ['parameters for a job with none', { job: 'pid', params: { a: 1 } }, refusal(400, 'INVALID_PARAMS', 'params')],
  ['a misspelt field', { job: 'echo', parms: {} }, refusal(400, 'BAD_REQUEST', 'parms')],
  ['an id with a slash', { id: 'a/b', job: 'echo' }, refusal(400, 'BAD_REQUEST', 'id')],
  ['an id of dots', { id: '..', job: 'echo' }, refusal(400, 'BAD_REQUEST', 'id')],
  ['a plan', { plan: { nodes: [] } }, refusal(400, 'BAD_REQUEST', 'plan')],
  ['a number past any double', '{"job":"echo","params":{"value":1e999}}', refusal(400, 'BAD_REQUEST', 'params')],
  ['too deep a body', nested(200_000), refusal(400, 'BAD_REQUEST', 'params', '64 levels')],
  [
    'too large a body',
    { job: 'echo', params: { value: 'x'.repeat(1_000_000) } },
    refusal(413, 'BAD_REQUEST', 'body', '1000000'),
  ],
])('%s is refused, with the field at fault', async (_, sent, expected) => {
  const answer = await api(cluster, 'POST /jobs', sent);
  expect(answer).toMatchObject(expected);
  expect(answer.body.error.message).not.toContain('hunter2');
});

test.each([
  ['GET /jobs?status=done', refusal(400, 'BAD_REQUEST', 'status.0')],
  ['GET /jobs?limit=1001', refusal(400, 'BAD_REQUEST', 'limit')],
  ['GET /jobs?after=nonsense', refusal(400, 'BAD_REQUEST', 'after')],
  ['GET /jobs?state=failed', refusal(400, 'BAD_REQUEST', 'state')],
  ['GET /jobs/a%00', refusal(400, 'BAD_REQUEST')],
  ...['', '/stages', '/events', '/result'].map((rest) => [`GET /jobs/none${rest}`, refusal(404, 'NOT_FOUND')]),
  ...['/jobs/none/cancel', '/jobs/none/retry', '/executors/none/drain'].map((path) => [
    `POST ${path}`,
    refusal(404, 'NOT_FOUND'),
  ]),
])('%s is refused', async (route, expected) => {
  expect(await api(cluster, route as string)).toMatchObject(expected);
});

test('the OpenAPI page is served with its scripts', async () => {
  const page = await (await fetch(`${cluster.url}/docs`)).text();
  const sources = [...page.matchAll(/<script src=["']([^"']+)/g)].map(
    ([, source]) => new URL(source, `${cluster.url}/docs`),
  );
  expect(sources.length).toBeGreaterThan(1);
  for (const source of sources) {
    expect(source.origin).toBe(cluster.url);
    expect((await fetch(source, { method: 'HEAD' })).status).toBe(200);
  }
});

test('a drained executor finishes its task and exits', async () => {
  const hold = newHold();
  const id = await submit(cluster, 'held', { folder: hold.folder });
  await hold.reached();
  const [executor] = (await get('/executors')).executors;
  expect(executor).toMatchObject({ status: 'ready', slots: 2 });
  expect(await api(cluster, `POST /executors/${executor.id}/drain`)).toMatchObject({
    status: 202,
    body: { status: 'draining' },
  });
  await eventually(() => expect(cluster.executors[0].output()).toContain('Draining'));
  hold.open();
  expect(await ended(cluster, id)).toMatchObject({ status: 'succeeded' });
  expect(await cluster.executors[0].exited).toEqual({ code: 0, signal: null });
  await eventually(async () => expect(await get('/executors')).toEqual({ executors: [] }));
});
