/** What was written against a release keeps working, and what it stored still opens. */
import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { folderWith, run } from '../deploy/command.js';
import { ROOT } from '../embedded/program.js';
import { type Cluster, startCluster } from '../infra/cluster.js';
import { scratchFolder } from '../infra/leftovers.js';
import { type Servers, startServers } from '../infra/servers.js';
import { bareFixture, produceRaw, withTopics } from '../kafka/fixture.js';
import { buildOf, RELEASES } from './builds.js';

let servers: Servers;
let cluster: Cluster;

beforeAll(async () => void (cluster = await startCluster((servers = await startServers()))));
afterAll(async () => {
  await cluster?.stop();
  await servers?.stop();
});

/** A digest of each line that the program prints, by the line's name. */
async function program(build: string, task: string, folder: string, url = '') {
  const args = [join(ROOT, 'test/releases/program.js'), build, task, folder];
  const { code, stdout, stderr } = await run(process.execPath, args, { env: { MILLRACE_URL: url } });
  expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
  const lines = stdout.split('\n').slice(0, -1);
  return lines.map((line) => `${line.split(' ', 2)} ${createHash('sha1').update(line).digest('hex')}`);
}

describe.for(RELEASES)('the release %s', (commit) => {
  const stored = scratchFolder('release');
  let released: string;
  let expected: string[];

  beforeAll(async () => {
    released = await buildOf(commit);
    await program(released, 'save', stored.path);
    expected = await program(released, 'compute', stored.path);
    expect(expected).toHaveLength(24);
  });
  afterAll(stored.remove);

  test('stored files that give the same rows, order and partitions today', async () => {
    expect(await program(ROOT, 'compute', stored.path)).toEqual(expected);
    expect(await program(ROOT, 'compute', stored.path, cluster.url)).toEqual(expected);
  });

  test("has a driver that works against today's cluster", async () => {
    const folder = folderWith();
    await program(released, 'save', folder, cluster.url);
    expect(await program(released, 'compute', folder, cluster.url)).toEqual(expected);
  });

  test("has stateful streams that run on today's cluster, and resume today with the same rows, order and partitions", async () => {
    const [{ settings, topics }, folder] = [await withTopics(bareFixture(servers.kafkaBrokers)), folderWith()];
    const send = (from: number) =>
      produceRaw(
        settings,
        topics.events,
        Array.from({ length: 50 }, (_, at) => ({ value: `${from + at}` })),
      );
    const drain = async (build: string, name: string, url = '') => {
      const args = [
        join(ROOT, 'test/releases/stateful-stream.js'),
        build,
        folder,
        servers.kafkaBrokers,
        topics.events,
        name,
      ];
      const { code, stdout, stderr } = await run(process.execPath, args, { env: { MILLRACE_URL: url } });
      expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
      return stdout;
    };
    await send(0);
    const first = await drain(released, 'stays');
    expect(first).toContain('"start"');
    for (const [build, name, url] of [
      [released, 'moves'],
      [released, 'moves', cluster.url],
      [ROOT, 'new'],
    ])
      expect(await drain(build, name, url)).toBe(first);
    await send(50);
    const second = await drain(released, 'stays');
    for (const [name, url] of [['moves'], ['moves', cluster.url], ['new']])
      expect(await drain(ROOT, name, url)).toBe(second);
  });

  test('wrote the same text as today', async () => {
    const folder = folderWith();
    await program(ROOT, 'save', folder);
    for (const file of ['csv/part-00001.csv', 'json/part-00001.jsonl'])
      expect(readFileSync(join(folder, file), 'utf8')).toBe(readFileSync(join(stored.path, file), 'utf8'));
  });
});
