/** The `millrace jobs` commands, and the docs' own `curl` and `kcat` lines, against the example jobs. */
import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { folderWith, millrace, run } from '../deploy/command.js';
import { ROOT } from '../embedded/program.js';
import { freePort, LOOPBACK } from '../infra/free-port.js';
import { ended, fileCluster } from './fixture.js';

const cluster = fileCluster({ env: { MILLRACE_JOBS: join(ROOT, 'examples/jobs.js') } });
const jobs = (args: string[], input?: string) =>
  millrace(['jobs', ...args], { env: { MILLRACE_URL: cluster.url }, input });
const textFile = () => join(folderWith({ 'text.txt': 'the mill\nthe race' }), 'text.txt');

/** Runs the first shell example of a page from the project's folder, with the variables that `npm run cluster` prints. */
async function runExample(page: string): Promise<string> {
  const [, script] = /^```sh\n(.*?)^```/ms.exec(readFileSync(join(ROOT, 'docs', page), 'utf8'))!;
  const env = { MILLRACE_URL: cluster.url, MILLRACE_KAFKA_BROKERS: cluster.kafkaBrokers };
  const own = script.replaceAll('millrace.job-', `${cluster.topicPrefix}.job-`);
  const { code, stdout, stderr } = await run('bash', ['-euo', 'pipefail', '-c', own], { cwd: ROOT, env });
  expect(code, stderr).toBe(0);
  return stdout;
}

const installed = (program: string) =>
  process.env.MILLRACE_REQUIRE_SERVERS === '1' || !spawnSync(program, ['-V']).error;

test.runIf(installed('curl'))('the curl example in the docs gets its result', async () => {
  expect(JSON.parse((await runExample('rest.md')).trim().split('\n').at(-1)!)).toEqual([
    [expect.stringMatching(/^(a|the)$/), expect.any(Number)],
    expect.anything(),
    expect.anything(),
  ]);
});

describe.runIf(installed('kcat'))('kcat', () => {
  test('the example in the docs gets its result', async () => {
    expect(JSON.parse(await runExample('kafka.md'))).toMatchObject({
      status: 'succeeded',
      result: [[expect.stringMatching(/^(a|the)$/), expect.any(Number)], expect.anything(), expect.anything()],
    });
  });

  test.each(['gzip', 'snappy', 'lz4', 'zstd'])('a request compressed with %s is ordinary input', async (codec) => {
    // The padding makes it worth compressing: librdkafka sends a batch as it is otherwise.
    const input = `${JSON.stringify({ id: codec, job: 'pi', params: { strips: 1000, partitions: 1 } })}${' '.repeat(200_000)}`;
    const topic = `${cluster.topicPrefix}.job-requests`;
    const { stderr } = await run('kcat', ['-P', '-b', cluster.kafkaBrokers, '-t', topic, '-z', codec, '-d', 'msg'], {
      input,
    });
    expect(stderr).toMatch(new RegExp(`Produce MessageSet with 1 message.* ${codec}\\)`));
    expect((await ended(cluster, codec)).result).toBeCloseTo(Math.PI, 5);
  });
});

test('a job is submitted, waited for, shown, listed and read', async () => {
  const params = `\uFEFF${JSON.stringify({ path: textFile(), top: 1 })}`;
  const submitted = await jobs(['submit', 'word-count', '-', '--id', 'by-hand', '--wait', '--json'], params);
  expect([submitted.code, JSON.parse(submitted.stdout).result]).toEqual([0, [['the', 2]]]);
  const [shown, listed, json, result] = await Promise.all([
    jobs(['show', 'by-hand']),
    jobs(['list', '--limit', '1']),
    jobs(['list', '--limit', '1', '--json']),
    jobs(['result', 'by-hand']),
  ]);
  expect(shown.stdout).toMatch(
    /^status +succeeded\n.*^result +\[\["the",2\]\]\n\nSTAGE +OPERATOR.*reduceByKey +succeeded/ms,
  );
  expect(listed.stdout).toMatch(/^ID +JOB +STATUS +TASKS +CREATED +TIME\nby-hand +word-count +succeeded +\d+\/\d+ /);
  expect(JSON.parse(json.stdout).jobs).toMatchObject([{ id: 'by-hand' }]);
  expect(result).toEqual({ code: 0, stdout: '[["the",2]]\n', stderr: '' });
});

test('a failed job exits with 2, and its error cannot steer the terminal; a cancelled one with 3', async () => {
  const failed = await jobs([
    'submit',
    'word-count',
    JSON.stringify({ path: '/none\x1b2J' }),
    '--id',
    'doomed',
    '--wait',
  ]);
  expect(failed).toMatchObject({ code: 2, stdout: expect.stringContaining('/none\\x1b2J') });
  expect(await jobs(['retry', 'doomed', '--wait'])).toMatchObject({
    code: 2,
    stdout: expect.stringMatching(/^attempts +2$/m),
  });

  await jobs(['submit', 'pi', '{"strips":1e15}', '--id', 'endless']);
  expect(await jobs(['cancel', 'endless'])).toMatchObject({ code: 0, stdout: expect.stringContaining('cancelled') });
  expect(await jobs(['result', 'endless'])).toMatchObject({ code: 3, stdout: '' });
});

test('each kind of trouble has its exit code and one line', async () => {
  const nowhere = `http://${LOOPBACK}:${await freePort()}`;
  const cases: [string[], number, string][] = [
    [['submit', 'word-count', '{}'], 1, 'params.path'],
    [['submit', 'word-count', '{path:1}'], 1, 'malformed'],
    [['submit', 'word-count', '@no-such-file'], 1, 'no-such-file'],
    [['list', '--status', 'done', '--json'], 1, '"field":"status.0"'],
    [['show', 'none'], 4, 'no job none'],
    [['list', '--url', nowhere], 6, 'Cannot reach the scheduler'],
  ];
  for (const [args, code, text] of cases) {
    const outcome = await jobs(args);
    expect(outcome, args.join(' ')).toEqual({ code, stdout: '', stderr: expect.stringContaining(text) });
    expect(outcome.stderr.trimEnd()).not.toContain('\n');
  }
  expect((await jobs(['cancel', '--help'])).stdout).toMatch(/Usage: millrace jobs cancel.*Exit codes/s);
});
