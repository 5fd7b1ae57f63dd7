import { cpSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, inject, onTestFinished, test } from 'vitest';
import { createTopic, brokers } from '../connectors/user-topics.js';
import { folderWith, millrace, writeFiles } from '../deploy/command.js';
import {
  api,
  JOB_SETTINGS,
  ended,
  eventually,
  fileCluster,
  outcomeOf,
  refusal,
  submit,
  untilLeading,
} from '../requests/fixture.js';
import { ROOT } from '../embedded/program.js';
import { bodyOf, message, Topics } from '../requests/topics.js';
import { startCluster } from '../infra/cluster.js';

const command = (url, ...args) => millrace(['jobs', ...args], { env: { MILLRACE_URL: url } });

async function deploy({ url }, file, ...flags) {
  const { code, stdout, stderr } = await command(url, 'deploy', file, '--json', ...flags);
  expect(code, stderr).toBe(0);
  return JSON.parse(stdout).version;
}

/** `word` is in an imported file. The job fails while `failsWith` exists. */
const wordFiles = (word) => ({
  'package.json': '{ "type": "module" }',
  'lib/word.js': `export const word = '${word}';`,
  'jobs.js': `
    import { existsSync, readFileSync } from 'node:fs';
    import { defineJob } from 'millrace';
    import { word } from './lib/word.js';
    const anything = { '~standard': { validate: (value) => ({ value }) } };
    export default [
      defineJob({ name: 'word', params: anything, run(_ctx, { failsWith = '', reads }) {
        if (existsSync(failsWith)) throw new Error(word);
        return reads ? readFileSync(new URL(reads, import.meta.url), 'utf8') : word;
      } }),
    ];`,
});

describe('a cluster that starts with no jobs', () => {
  const cluster = fileCluster({ env: { MILLRACE_JOBS: undefined } });
  const wordOf = async () => (await outcomeOf(cluster, 'word')).result;

  test('takes a deployment, keeps a retry on its version, and rolls back step by step', async () => {
    expect(await api(cluster, 'POST /jobs', { job: 'word' })).toMatchObject(
      refusal(400, 'UNKNOWN_JOB', 'job', 'jobs deploy'),
    );
    const [one, two, three] = ['one', 'two', 'three'].map((word) => join(folderWith(wordFiles(word)), 'jobs.js'));
    const first = await deploy(cluster, one);
    expect(await api(cluster, 'POST /deployments/rollback')).toMatchObject(refusal(409, 'WRONG_STATUS'));
    const failsWith = join(folderWith({ flag: '' }), 'flag');
    const { id } = await outcomeOf(cluster, 'word', { failsWith });

    const second = await deploy(cluster, two);
    expect(await wordOf()).toBe('two');
    await api(cluster, `POST /jobs/${id}/retry`);
    expect(await ended(cluster, id)).toMatchObject({ version: first, error: { message: 'one' } });
    rmSync(failsWith);
    await api(cluster, `POST /jobs/${id}/retry`, { latest: true });
    expect(await ended(cluster, id)).toMatchObject({ version: second, result: 'two' });

    const third = await deploy(cluster, three);
    expect((await command(cluster.url, 'rollback')).stdout).toContain(`The current version is ${second}`);
    for (let sent = 0; sent < 2; sent++)
      expect((await api(cluster, 'POST /deployments/rollback', { id: 'once' })).body.version).toBe(first);
    expect(await wordOf()).toBe('one');
    expect((await api(cluster, 'POST /deployments/rollback', { version: third })).body.source).toBe('rollback');
    expect(await api(cluster, 'POST /deployments/rollback', { version: 'none' })).toMatchObject(
      refusal(404, 'NOT_FOUND'),
    );
    const { deployments } = (await api(cluster, 'GET /deployments')).body;
    expect(deployments.map((it) => it.version)).toEqual([third, first, second, third, second, first]);
  });

  test('takes requests over Kafka once it has jobs', async () => {
    const topics = new Topics(cluster);
    const results = await eventually(() => topics.listen('job-results'));
    await (
      await topics.producer()
    )([message({ job: 'word' })]);
    expect(bodyOf((await results.next(1))[0]).result).toBe('three');
  });

  test.each([
    ['a missing import', "import './gone.js'; export default [];", /jobs\.mjs:1: Could not resolve "\.\/gone\.js"/],
    ['a throw', "throw new Error('no licence');", /cannot be loaded\. no licence\nThe current version stays/],
    ['no list', 'export default 5;', /must be an array of jobs/],
    ['an exit', 'process.exit(3);', /exited with code 3/],
  ])('refuses a file with %s, and goes on as it was', async (_, source, message) => {
    const { code, stderr } = await command(cluster.url, 'deploy', join(folderWith({ 'jobs.mjs': source }), 'jobs.mjs'));
    expect([code, stderr]).toEqual([1, expect.stringMatching(message)]);
    expect(await wordOf()).toBe('three');
  });

  test('a TypeScript project brings its aliases, workspaces, data and packages, for tasks too', async () => {
    const folder = folderWith({
      'tsconfig.base.json': '{ "compilerOptions": { "experimentalDecorators": true } }',
      'app/tsconfig.json':
        '{ // comment\n"extends": "../tsconfig.base", "compilerOptions": { "paths": { "@/*": ["./src/*"] } } }',
      'app/package.json': '{}',
      'app/rates/eur.txt': '7',
      'app/src/limits.json': '{ "rows": 3 }',
      'app/src/named.ts':
        'const mark = (_: object, key: string) => void (name = key);\nexport let name = "";\nclass A { @mark legacy?: string }',
      'app/src/jobs.ts': `
        import { readFileSync } from 'node:fs';
        import { defineJob } from 'millrace';
        import dayjs from 'dayjs';
        import { double } from '@acme/maths';
        import { name } from '@/named';
        import limits from './limits.json';
        const rate = Number(readFileSync(__dirname + '/../rates/eur.txt', 'utf8'));
        export default [defineJob({ name, run: (ctx) =>
          ctx.range(0, limits.rows).map((n: number) => dayjs('2020-01-15').add(double(n) * rate, 'year').year()).collect() })];`,
      'maths/package.json': '{ "name": "@acme/maths", "exports": "./index.js" }',
      'maths/index.js': "exports.double = (n) => n * require('two');",
      'maths/node_modules/two/package.json': '{ "name": "two", "version": "1.0.0", "dependencies": { "one": "1" } }',
      'maths/node_modules/two/index.js': "module.exports = 2 * require('one');",
      'node_modules/one/package.json': '{ "name": "one", "version": "1.0.0" }',
      'node_modules/one/index.js': 'module.exports = 1;',
      'node_modules/@acme/.keep': '',
    });
    symlinkSync('../../maths', join(folder, 'node_modules/@acme/maths'));
    cpSync(join(ROOT, 'node_modules/dayjs'), join(folder, 'node_modules/dayjs'), { recursive: true });
    const file = join(folder, 'app/src/jobs.ts');
    expect((await command(cluster.url, 'deploy', file)).stderr).toMatch(/with --include[^]*ENOENT/);
    const { stderr } = await command(cluster.url, 'deploy', file, '--include', join(folder, 'app/rates'));
    expect(stderr).toContain('These jobs are no longer registered or scheduled: word.');
    rmSync(folder, { recursive: true });
    expect(await outcomeOf(cluster, 'legacy')).toMatchObject({ result: [2020, 2034, 2048] });
  });

  test('a running stream moves between two batches, and stays if the new version refuses it', async () => {
    const { topic, send } = await createTopic();
    const folder = folderWith({ seen: '' });
    const deployStream = (label, name = 'stream') => {
      const source = `
        import { appendFileSync, existsSync } from 'node:fs';
        import { setTimeout as sleep } from 'node:timers/promises';
        import { defineJob } from 'millrace';
        export default [defineJob({ name: '${name}', run: (ctx) => ctx
          .kafkaStream(${JSON.stringify({ brokers, topic, name: topic, from: 'earliest', batchIntervalMs: 50 })})
          .map(({ value }) => '${label}' + value)
          .foreachBatch(async (rdd) => {
            appendFileSync('${folder}/seen', (await rdd.collect()).join(''));
            while (!existsSync('${folder}/open')) await sleep(20);
          }).start() })];`;
      return deploy(cluster, join(folderWith({ 'jobs.mjs': source }), 'jobs.mjs'));
    };
    const sees = (text) => eventually(() => expect(readFileSync(`${folder}/seen`, 'utf8')).toBe(text));
    const first = await deployStream('a');
    const id = await submit(cluster, 'stream');
    await send('1');
    await sees('a1');
    const second = await deployStream('b');
    await eventually(async () => expect((await api(cluster, `GET /jobs/${id}`)).body.version).toBe(second));
    writeFileSync(`${folder}/open`, '');
    const attempts = async () =>
      (await api(cluster, `GET /jobs/${id}/attempts`)).body.attempts.map((it) => [it.version, it.status]);
    await eventually(async () =>
      expect(await attempts()).toEqual([
        [first, 'moved'],
        [second, 'running'],
      ]),
    );
    await send('2');
    await sees('a1b2');

    await deployStream('c', 'renamed');
    await eventually(() => expect(cluster.scheduler.output()).toContain('A stream stays on its version'));
    await send('3');
    await sees('a1b2b3');
    await api(cluster, `POST /jobs/${id}/cancel`);
  });
});

test("a scheduler's own file is one version until a restart, and a restart undoes no deployment", async () => {
  const folder = folderWith({ ...wordFiles('old'), 'data.txt': 'beside it' });
  const env = { ...JOB_SETTINGS, MILLRACE_JOBS: join(folder, 'jobs.js') };
  const cluster = await startCluster(inject('servers'), { executors: 0, env });
  onTestFinished(cluster.stop);
  let { scheduler } = cluster;
  const restart = async () => {
    await scheduler.stop();
    await untilLeading((scheduler = await cluster.addScheduler(scheduler.port)));
  };
  await untilLeading(cluster);
  const failsWith = join(folderWith({ flag: '' }), 'flag');
  const { id } = await outcomeOf(cluster, 'word', { failsWith });

  writeFiles(folder, wordFiles('new'));
  const outcomes = await Promise.all(Array.from({ length: 8 }, () => outcomeOf(cluster, 'word')));
  expect(outcomes.map((it) => it.result)).toEqual(Array(8).fill('old'));
  expect((await outcomeOf(cluster, 'word', { reads: './data.txt' })).result).toBe('beside it');
  expect(scheduler.output()).toContain('Jobs run on a copy of the old');

  await restart();
  expect((await outcomeOf(cluster, 'word')).result).toBe('new');
  await api(cluster, `POST /jobs/${id}/retry`);
  expect((await ended(cluster, id)).error.message).toBe('old');

  await deploy(cluster, join(folderWith(wordFiles('deployed')), 'jobs.js'));
  await restart();
  expect((await outcomeOf(cluster, 'word')).result).toBe('deployed');
});
