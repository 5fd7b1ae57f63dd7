import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { StorageLevel } from 'millrace';
import { expect, test } from 'vitest';
import { folderWith } from '../deploy/command.js';
import { deleteShuffleRecords } from './shuffle-topic.js';
import { eventually } from './gate.js';
import { attemptsOf, connect, holdJob, ownCluster } from './scene.js';
import { expectedAnswer, PARTITIONS, runWorkload } from './workload.js';

test('deleting shuffle records reruns the map tasks that wrote them, and no other', async () => {
  const cluster = await ownCluster();
  const last = PARTITIONS - 1;
  const job = await holdJob(connect(cluster.url), 1, (gate) => ({ first: (pairs) => gate.hold(pairs, last) }));
  const [{ stage }] = await eventually(async () => {
    const running = await attemptsOf(cluster, 'running');
    expect(running).toMatchObject([{ partition: last }]);
    return running;
  });

  await deleteShuffleRecords(cluster);
  await job.endsExactly();

  const maps = (await attemptsOf(cluster, 'succeeded')).filter((attempt) => attempt.stage === stage);
  expect(maps.map(({ partition }) => partition)).toEqual([0, 0, 1, 1, 2, 2, 3]);
  expect(await attemptsOf(cluster, 'input-lost')).not.toEqual([]);
});

test('a corrupt cached block is computed again, and the intact ones are not', async () => {
  const [temp, calls] = [folderWith(), folderWith()];
  const cluster = await ownCluster({ executors: 1, env: { MILLRACE_TEMP_DIR: temp } });
  const ctx = connect(cluster.url);
  const cached = ctx
    .range(0, 4000, 1, 4)
    .mapPartitions((rows) => (writeFileSync(`${calls}/log`, '.', { flag: 'a' }), rows))
    .persist(StorageLevel.DISK_ONLY);
  expect(await cached.count()).toBe(4000);

  const files = readdirSync(temp, { recursive: true, withFileTypes: true }).filter((entry) => entry.isFile());
  expect(files).toHaveLength(4);
  const path = join(files[0].parentPath, files[0].name);
  const bytes = readFileSync(path);
  bytes[bytes.length >> 1] ^= 1;
  writeFileSync(path, bytes);

  const seen = ctx.longAccumulator();
  const sums = cached.map((n): [number, number] => (seen.add(1), [n % 2, n])).reduceByKey((a, b) => a + b);
  expect(
    await sums
      .values()
      .groupBy(() => 0)
      .values()
      .collect(),
  ).toEqual([[3_998_000, 4_000_000]]);
  expect(seen.value).toBe(4000);
  expect(readFileSync(`${calls}/log`, 'utf8')).toHaveLength(5);
});

test('a failed disk write fails the job with a clear error, and the executor lives on', async () => {
  const temp = join(folderWith(), 'disk');
  const cluster = await ownCluster({ executors: 1, env: { MILLRACE_TEMP_DIR: temp } });
  const ctx = connect(cluster.url, { maxAttempts: 2 });
  const onDisk = () => runWorkload(ctx, { second: (pairs) => pairs.persist(StorageLevel.DISK_ONLY) });

  // Unlike a folder without permissions, a file in the folder's place also stops root.
  rmSync(temp, { recursive: true });
  writeFileSync(temp, '');
  await expect(onDisk()).rejects.toMatchObject({
    code: 'MILLRACE_JOB_FAILED',
    message: expect.stringContaining(`Could not write temporary data to ${temp}`),
    cause: { code: 'MILLRACE_IO' },
  });

  rmSync(temp);
  expect(await onDisk()).toEqual(expectedAnswer());
});
