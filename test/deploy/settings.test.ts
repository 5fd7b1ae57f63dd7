import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { freePort, LOOPBACK } from '../infra/free-port.js';
import { folderWith, millrace } from './command.js';

const read = (name: string): string => readFileSync(new URL(`../../${name}`, import.meta.url), 'utf8');

const nothing = `${LOOPBACK}:${await freePort()}`;
const servers = { MILLRACE_KAFKA_BROKERS: nothing, MILLRACE_DATABASE_URL: `postgres://${nothing}/none` };

test("--version prints the package's version", async () => {
  expect((await millrace(['--version'])).stdout).toBe(`${JSON.parse(read('package.json')).version}\n`);
});

test('every fault in the settings is reported at once, under the name that was used', async () => {
  const env = { MILLRACE_SLOTS: 'many', MILLRACE_KAFKA_BROKERS: 'kafka', MILLRACE_DATABASE_URL: '' };
  const { code, stdout, stderr } = await millrace(['executor', '--health-port', '70000'], { env });
  expect({ code, stdout }).toEqual({ code: 1, stdout: '' });
  expect(stderr.trimEnd().split('\n')).toEqual([
    'MILLRACE_KAFKA_BROKERS must be host:port, or several with commas between, not "kafka".',
    'Set MILLRACE_DATABASE_URL or --database-url to a URL such as postgres://user:password@host:5432/database.',
    'MILLRACE_SLOTS must be a whole number from 1 to 1024, not "many".',
    '--health-port must be a whole number from 1 to 65535, not "70000".',
  ]);
});

test('a flag wins over its variable', async () => {
  const { stderr } = await millrace(['executor', '--slots', '0'], { env: { ...servers, MILLRACE_SLOTS: '2' } });
  expect(stderr).toBe('--slots must be a whole number from 1 to 1024, not "0".\n');
});

test.each([
  [['migrate', '--database-url', 'mysql://me:hunter2@127.0.0.1/db'], '--database-url must be a URL'],
  [['migrate', '--databse-url=postgres://me:hunter2@127.0.0.1/db'], "unknown option '--databse-url'"],
  [['migrate', 'postgres://me:hunter2@127.0.0.1/db'], 'too many arguments'],
  [['shell', '--token', 'hunter2 '], '--token must be printable ASCII'],
])('%j is refused without showing the secret', async (args, complaint) => {
  const { code, stdout, stderr } = await millrace(args);
  expect(code).toBe(1);
  expect(stderr).toContain(complaint);
  expect(stdout + stderr).not.toContain('hunter2');
});

test('a scheduler will not listen beyond loopback without a token', async () => {
  const port = String(await freePort());
  const { code, stdout } = await millrace(['scheduler', '--host', '0.0.0.0', '--port', port], { env: servers });
  expect(code).toBe(1);
  expect(JSON.parse(stdout)).toMatchObject({ level: 'fatal', msg: expect.stringContaining('Set MILLRACE_TOKEN') });
});

test.each([
  [['--tls-cert', 'package.json'], '--tls-cert must be a readable file with a certificate'],
  [['--kafka-sasl-mechanism', 'plain'], 'needs MILLRACE_KAFKA_SASL_USERNAME and MILLRACE_KAFKA_SASL_PASSWORD'],
  [['--read-token', 'only-this'], 'needs a different MILLRACE_TOKEN'],
  [['--jobs', 'no-such-file.js'], '--jobs must be the path of a file that exists'],
])('a scheduler refuses %j at its start', async (flags, complaint) => {
  const { code, stdout, stderr } = await millrace(['scheduler', ...flags], { env: servers });
  expect([code, stdout + stderr]).toEqual([1, expect.stringContaining(complaint)]);
});

test.each([
  ['jobs.mjs', 'export const jobs = [];', 'default export must be an array'],
  ['jobs.cjs', "module.exports = [require('millrace').defineJob({ name: 'a' })];", 'run must be a function'],
  [
    'jobs.ts',
    "import { defineJob } from 'millrace'; const a: object = defineJob({ name: 'a', run() {} }); export default [a, a];",
    'two jobs named a',
  ],
])('a scheduler loads %s, and stops at what is wrong with it', async (name, source, complaint) => {
  const flags = ['--port', String(await freePort()), '--jobs', name];
  const { code, stdout } = await millrace(['scheduler', ...flags], {
    env: servers,
    cwd: folderWith({ [name]: source }),
  });
  expect([code, stdout]).toEqual([1, expect.stringMatching(new RegExp(`${name} cannot be loaded.*${complaint}`))]);
});

test('docs/cluster.md lists every setting', async () => {
  const helps = await Promise.all(['run', 'shell', 'scheduler', 'executor'].map((name) => millrace([name, '--help'])));
  const variables = helps.flatMap(({ stdout }) => stdout.match(/MILLRACE_\w+/g)!);
  const listed = [...read('docs/cluster.md').matchAll(/^\| `(MILLRACE_\w+)`/gm)].map(([, name]) => name);
  expect(new Set(listed)).toEqual(new Set(variables));
});
