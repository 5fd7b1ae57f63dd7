import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { Context } from 'millrace';
import { expect, inject, onTestFinished, test } from 'vitest';
import { KafkaShuffleStore } from '#cluster-topics';
import type { ChunkOwner, ChunkRef } from '#plan';
import { startCluster } from '../infra/cluster.js';
import { closedAfterTest } from './fixture.js';
import { kafkaOf } from './scripted-executor.js';

const TEXT = fileURLToPath(new URL('../../LICENSE', import.meta.url));

test('a word count has its stages and attempts in Postgres and its blocks in Kafka, and both executors work', async () => {
  // On the shared cluster, other tests' tasks could keep an executor busy throughout.
  const cluster = await startCluster(inject('servers'));
  onTestFinished(() => cluster.stop());
  const ctx = closedAfterTest(new Context({ url: cluster.url }));
  const lines = ctx.textFile(TEXT, 6);
  const counts = lines
    .flatMap((line) => line.match(/\w+/g) ?? [])
    .map((word) => [word, 1])
    .reduceByKey((a, b) => a + b, 3);

  const expected = new Map<string, number>();
  for (const word of readFileSync(TEXT, 'utf8').match(/\w+/g)!) expected.set(word, (expected.get(word) ?? 0) + 1);
  expect(new Map(await counts.collect())).toEqual(expected);

  const maps = await lines.getNumPartitions();
  expect(await cluster.query('SELECT operator, status, call_site FROM jobs')).toEqual([
    { operator: 'collect', status: 'succeeded', call_site: expect.stringContaining('word-count.test.ts') },
  ]);
  const stages = await cluster.query(`
    SELECT kind, operator, stages.status, tasks, array_agg(DISTINCT split_part(executor, ':', 1)) AS executors,
      count(*) FILTER (WHERE attempts.status = 'succeeded')::int AS committed
    FROM stages JOIN task_attempts AS attempts USING (job, stage) GROUP BY job, stage, kind, operator, stages.status, tasks
    ORDER BY kind`);
  const done = { status: 'succeeded', executors: ['executor-1', 'executor-2'] };
  expect(stages).toEqual([
    { kind: 'map', operator: 'reduceByKey', tasks: maps, committed: maps, ...done },
    { kind: 'result', operator: 'collect', tasks: 3, committed: 3, ...done },
  ]);

  const topic = closedAfterTest(new KafkaShuffleStore(kafkaOf(cluster)));
  const outputs = await cluster.query<ChunkOwner & { chunks: ChunkRef[] }>('SELECT * FROM map_outputs');
  const chunks = outputs.flatMap((output) => output.chunks.map((chunk) => ({ owner: output, chunk })));
  expect(outputs).toHaveLength(maps);
  expect(chunks.length).toBeGreaterThanOrEqual(6);
  for (const { owner, chunk } of chunks) {
    const [lane, offset, , , bytes] = chunk;
    expect(await topic.get(owner, [lane, offset])).toHaveLength(bytes);
  }

  // The shuffle is still reachable through `counts`, so a second job reads it and does not write it again.
  expect(await counts.count()).toBe(expected.size);
  expect(await cluster.query(`SELECT status FROM stages WHERE kind = 'map' ORDER BY status`)).toEqual([
    { status: 'skipped' },
    { status: 'succeeded' },
  ]);
});
