import { readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { type Context, StorageLevel, TaskContext } from 'millrace';
import { describe, expect, test } from 'vitest';
import { fileContext, onCluster, scratch, testContext } from './fixture.js';
import { add, bag, failureOf, invalid, journal, layout, span, stagesOf, thrownBy } from './observe.js';

const ctx = fileContext();

/** Four rows in two partitions, and how many rows have been computed so far. */
function counted(context: Context = ctx) {
  const log = journal();
  return { rdd: context.range(0, 4).map(log.note), computed: () => log.read().length };
}

// prettier-ignore
const LEVELS = [
  'MEMORY_ONLY', 'MEMORY_ONLY_2', 'MEMORY_ONLY_SER', 'MEMORY_ONLY_SER_2', 'MEMORY_AND_DISK', 'MEMORY_AND_DISK_2',
  'MEMORY_AND_DISK_SER', 'MEMORY_AND_DISK_SER_2', 'DISK_ONLY', 'DISK_ONLY_2', 'DISK_ONLY_3', 'OFF_HEAP',
] as const;

describe('persist', () => {
  test.each(LEVELS)('%s computes each row once, at the first action', async (name) => {
    const { rdd, computed } = counted();
    expect(rdd.persist(StorageLevel[name])).toBe(rdd);
    expect([rdd.getStorageLevel(), computed()]).toEqual([StorageLevel[name], 0]);
    expect([await rdd.count(), await layout(rdd), computed()]).toEqual([
      4,
      [
        [0, 1],
        [2, 3],
      ],
      4,
    ]);
  });

  test('NONE is the level until then, and stores nothing', async () => {
    const { rdd, computed } = counted();
    expect(rdd.getStorageLevel()).toBe(StorageLevel.NONE);
    rdd.persist(StorageLevel.NONE);
    expect([await rdd.count(), await rdd.count(), computed()]).toEqual([4, 4, 8]);
  });

  test('MEMORY_ONLY is the default, and what cache means', () => {
    const levels = [ctx.range(0, 1).persist(), ctx.range(0, 1).cache()].map((rdd) => rdd.getStorageLevel());
    expect(levels).toEqual([StorageLevel.MEMORY_ONLY, StorageLevel.MEMORY_ONLY]);
  });

  test('takes effect on an RDD that has run already, and for children made before it', async () => {
    const { rdd, computed } = counted();
    const child = rdd.map((n) => n + 1);
    await child.count();
    rdd.cache();
    expect([await child.sum(), await child.sum(), computed()]).toEqual([10, 10, 8]);
  });

  test('never keeps part of a partition for the whole', async () => {
    const rdd = ctx.range(0, 5000, 1, 1).cache();
    expect([await rdd.take(1), await rdd.count()]).toEqual([[0], 5000]);
  });

  test('keeps nothing of a failed attempt', async () => {
    const gate = journal();
    const rdd = ctx
      .range(0, 5000, 1, 1)
      .map((n) => (n < 4000 || gate.read().length > 0 ? n : JSON.parse('{')))
      .cache();
    await failureOf(rdd.count());
    gate.note(1);
    expect(await rdd.count()).toBe(5000);
  });

  test('a reducer that changes its first argument does not change the cached rows', async () => {
    const rdd = ctx
      .range(0, 4)
      .map((n): [string, number[]] => ['k', [n]])
      .persist(StorageLevel.MEMORY_ONLY_SER);
    await rdd.reduceByKey((a, b) => (a.push(...b), a)).count();
    expect(await rdd.values().collect()).toEqual([[0], [1], [2], [3]]);
  });

  test.each(['MEMORY_ONLY', 'MEMORY_AND_DISK'] as const)('%s is right when it outgrows the budget', async (name) => {
    const log = journal();
    const rdd = testContext({ memoryLimitMb: 4 })
      .range(0, 4, 1, 4)
      .flatMap((part) => span(1, 20_000).map((n) => ({ text: `${n}`.padEnd(100), part })))
      .mapPartitionsWithIndex((index, rows) => (log.note(index), rows))
      .persist(StorageLevel[name]);
    const total = () => rdd.map(({ text, part }) => Number(text) + part).sum();
    expect([await total(), await total()]).toEqual([800_160_000, 800_160_000]);
    if (name === 'MEMORY_AND_DISK') expect(bag(log.read())).toEqual([0, 1, 2, 3]);
  });

  test('a replicated level outlives its thread on a cluster, and is computed again embedded', async () => {
    const { rdd, computed } = counted(testContext({ maxAttempts: 2 }));
    await rdd.persist(StorageLevel.MEMORY_ONLY_2).count();
    const dying = rdd.map((n) => (TaskContext.get().attemptNumber === 0 ? process.exit(1) : n));
    expect([await dying.sum(), computed()]).toEqual([6, onCluster ? 4 : 8]);
  });

  test('a level cannot be changed without unpersist', async () => {
    const rdd = ctx.range(0, 1).cache().cache();
    expect(thrownBy(() => rdd.persist(StorageLevel.DISK_ONLY))).toMatchObject(invalid(/unpersist/));
    await rdd.unpersist();
    expect(rdd.persist(StorageLevel.DISK_ONLY).getStorageLevel()).toBe(StorageLevel.DISK_ONLY);
  });
});

describe('unpersist', () => {
  test('drops what was stored, and may be repeated', async () => {
    const { rdd, computed } = counted();
    await rdd.cache().count();
    await rdd.unpersist();
    await rdd.unpersist();
    expect([rdd.getStorageLevel(), await rdd.sum(), computed()]).toEqual([StorageLevel.NONE, 6, 8]);
    expect([await rdd.cache().sum(), await rdd.sum(), computed()]).toEqual([6, 6, 12]);
  });

  test('does not disturb a job that is reading the RDD', async () => {
    const [log, gate] = [journal(), journal()];
    const rdd = ctx.range(0, 6000).persist(StorageLevel.DISK_ONLY);
    await rdd.count();
    const sum = rdd.map(async (n) => (n % 3000 === 0 && (log.note(n), await gate.until(1)), n)).sum();
    await log.until(1);
    await rdd.unpersist();
    gate.note(1);
    expect(await sum).toBe(17_997_000);
  });

  test('takes the RDD out of getPersistentRDDs', async () => {
    const own = testContext();
    const [a, b] = [own.range(0, 1).cache(), own.range(0, 1).persist(StorageLevel.DISK_ONLY), own.range(0, 1)];
    expect([...own.getPersistentRDDs().keys()]).toEqual([a.id, b.id]);
    await a.unpersist();
    expect(own.getPersistentRDDs().size).toBe(1);
    expect(own.getPersistentRDDs().get(b.id)).toBe(b);
  });
});

describe.each([
  ['checkpoint with a folder', 'checkpoint', true],
  ['checkpoint with no folder', 'checkpoint', false],
  ['localCheckpoint', 'localCheckpoint', false],
] as const)('%s', (_, mark, inFolder) => {
  function open(options?: { maxAttempts: number }) {
    const folder = inFolder ? join(scratch(), 'checkpoints') : undefined;
    const context = testContext(options);
    if (folder) context.setCheckpointDir(folder);
    return { context, folder };
  }

  test('is written by the first action, without computing twice, and cuts the lineage', async () => {
    const { context, folder } = open();
    const { rdd, computed } = counted(context);
    expect(rdd[mark]()).toBe(rdd);
    expect([rdd.isCheckpointed(), rdd.getCheckpointFile()]).toEqual([false, undefined]);
    expect([await rdd.map((n) => n * 2).sum(), rdd.isCheckpointed(), computed()]).toEqual([12, true, 4]);
    expect([await layout(rdd), computed()]).toEqual([
      [
        [0, 1],
        [2, 3],
      ],
      4,
    ]);
    expect(rdd.toDebugString()).not.toContain('range at');
    if (!folder) return;
    expect(rdd.getCheckpointFile()).toContain(folder);
    expect(readdirSync(rdd.getCheckpointFile()!).length).toBeGreaterThanOrEqual(2);
  });

  test('is whole after an action that reads one row, and needs its input no more', async () => {
    const input = join(scratch({ 'input.txt': 'a\nb\nc\nd\ne\n' }), 'input.txt');
    const rdd = open().context.textFile(input, 3)[mark]();
    expect([await rdd.first(), rdd.isCheckpointed()]).toEqual(['a', true]);
    rmSync(input);
    expect(await rdd.collect()).toEqual([...'abcde']);
  });

  test('gives the same random rows to actions that race to write it', async () => {
    const rdd = open()
      .context.range(0, 6)
      .map(() => Math.random());
    rdd[mark]();
    const [first, ...rest] = await Promise.all([rdd.collect(), rdd.collect(), rdd.repartition(1).collect()]);
    expect([...rest, await rdd.collect()]).toEqual([first, first, first]);
  });

  test('keeps the partitioner, and fixes random rows for good', async () => {
    const { context } = open({ maxAttempts: 2 });
    const rdd = context
      .range(0, 6)
      .keyBy((n) => n)
      .partitionBy(2)
      .mapValues(() => Math.random());
    rdd[mark]();
    const rows = await rdd.collect();
    expect(await stagesOf(rdd.reduceByKey(add))).toBe(1);
    const dying = rdd.map((row) => (TaskContext.get().attemptNumber === 0 ? process.exit(1) : row));
    expect(await dying.collect()).toEqual(rows);
  });
});

test('a checkpoint whose files are gone says so', async () => {
  const context = testContext();
  context.setCheckpointDir(scratch());
  const rdd = context.range(0, 4).checkpoint();
  await rdd.count();
  rmSync(rdd.getCheckpointFile()!, { recursive: true });
  await expect(rdd.count()).rejects.toThrow(/checkpoint/i);
});
