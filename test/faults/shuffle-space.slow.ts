/** A shuffle that lives long neither holds back the space of later ones, nor is taken by the topic's retention. */
import { randomBytes } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { eventually } from './gate.js';
import { attemptsOf, connect, ownCluster } from './scene.js';
import { countShuffleRecords, setShuffleRetention } from './shuffle-topic.js';

/** Its rows differ from run to run, so a rerun would show. */
const randomShuffle = (ctx, rows, bytes) =>
  ctx
    .range(0, rows, 1, 2)
    .map((n) => [n, randomBytes(bytes)])
    .partitionBy(4)
    .map(([n, value]) => `${n} ${value.toString('hex', 0, 8)}`);

test.each([
  ['ten rows', 10, 8],
  ['some megabytes', 600, 10_000],
])('the topic shrinks to a live shuffle of %s, which is read with no rerun', async (_name, rows, bytes) => {
  const cluster = await ownCluster({ executors: 1 });
  const kept = randomShuffle(connect(cluster.url), rows, bytes);
  const before = await kept.collect();
  const live = await countShuffleRecords(cluster);
  const passing = connect(cluster.url);
  for (let job = 0; job < 4; job++) await randomShuffle(passing, 600, 10_000).count();
  await passing.close();
  expect(await countShuffleRecords(cluster)).toBeGreaterThan(3 * live);

  await eventually(async () => expect(await countShuffleRecords(cluster)).toBe(live));
  expect(await kept.collect()).toEqual(before);
  expect((await attemptsOf(cluster)).filter(({ status }) => status !== 'succeeded')).toEqual([]);
});

test('a shuffle outlives the retention', async () => {
  const first = await ownCluster({ executors: 0 });
  await eventually(() => setShuffleRetention(first, 12_000));
  await first.scheduler.stop();
  const cluster = await ownCluster({ executors: 1, namespace: first });
  const kept = randomShuffle(connect(cluster.url), 10, 8);
  const before = await kept.collect();
  // The broker looks for old segments every 5 s.
  await sleep(25_000);
  await cluster.executors[0].stop();
  await cluster.addExecutor();
  expect(await kept.collect()).toEqual(before);
});
