/** The stateful operators against plain arrays, from real topics, with restarts, crashes and changes of partition count. */
import { describe, expect, test } from 'vitest';
import { scratch, testContext } from '../conformance/fixture.js';
import { brokers, createTopic } from '../connectors/user-topics.js';
import { fileCluster } from '../requests/fixture.js';
import { cut, EVENT_MODELS, eventsOf, KEYED_MODELS, lastEvent, randomOf, spelt } from './models.js';

const RUNS = Number(process.env.STREAM_RUNS ?? 1);
const DISORDER_MS = 15;
const cluster = fileCluster({ executors: 2, slots: 1 });
const { 'joinWithin inner': _, 'joinWithin right': __, ...MODELS } = { ...EVENT_MODELS, ...KEYED_MODELS };

describe.for(['embedded', 'cluster'])('%s', (mode) => {
  test.each(Object.entries(MODELS))('%s', async (name, model) => {
    const ctx = testContext({ url: mode === 'cluster' ? cluster.url : '' });
    ctx.setCheckpointDir(scratch());
    for (let seed = 1; seed <= RUNS; seed++) {
      const random = randomOf(100 * (name + mode).length + seed);
      const sides = [0, 1].slice(0, model.sides).map((side) => eventsOf(random, 60, DISORDER_MS, 1000 * side));
      const parts = sides.map((events, side) => [...cut(random, events, 3), [lastEvent(-1 - side)]]);
      const topics = await Promise.all(sides.map(() => createTopic()));
      const batches = new Map();
      const run = async (crashesIn: number) => {
        const options = { brokers, name: topics[0].topic, from: 'earliest', batchIntervalMs: 20 };
        const [left, right] = topics.map(({ topic }) =>
          ctx.kafkaStream({ ...options, topic, maxBatchRows: 4 + random(12) }).map(({ value }) => JSON.parse(value)),
        );
        const query = await model
          .stream(left, right, { delayMs: DISORDER_MS, partitions: 1 + random(3) })
          .foreachBatch(async (rdd, { batchId }) => {
            const rows = spelt(await rdd.collect());
            expect(rows).toEqual(batches.get(batchId) ?? rows);
            batches.set(batchId, rows);
            if (crashesIn-- === 0) throw new Error('crash');
          })
          .start();
        await query.processAllAvailable().catch((error) => expect(error.cause?.message).toBe('crash'));
        await query.stop();
      };
      for (const at of parts[0].keys()) {
        for (const [side, { send }] of topics.entries())
          if (parts[side][at].length > 0) await send(...parts[side][at].map((event) => JSON.stringify(event)));
        await run(random(3));
      }
      await run(-1);
      expect([...batches.values()].flat().sort(), `seed ${seed}`).toEqual(spelt(model.arrays(...sides)));
    }
  });
});
