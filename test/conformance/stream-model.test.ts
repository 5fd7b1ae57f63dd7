/** The stateful operators against plain arrays, under random batch cuts. `test/streams/model.test.ts` adds restarts. */
import { describe, expect, test } from 'vitest';
import { cut, EVENT_MODELS, eventsOf, KEYED_MODELS, lastEvent, randomOf, spelt } from '../streams/models.js';
import { fileContext, onCluster } from './fixture.js';

const RUNS = Number(process.env.STREAM_RUNS ?? (onCluster ? 1 : 2));
const contexts = {
  'in memory': fileContext(),
  ...(!onCluster && { 'on disk': fileContext({ memoryLimitMb: 0.002 }) }),
};

const into = (rows: unknown[]) => (stream) => stream.foreachBatch(async (rdd) => rows.push(...(await rdd.collect())));

async function rowsOf(stream) {
  const rows = [];
  const query = await into(rows)(stream).start();
  await query.processAllAvailable();
  await query.stop();
  return { rows, progress: query.progress };
}

describe.each(Object.entries(contexts))('with state %s', (_, ctx) => {
  test.each(Object.entries(EVENT_MODELS))(
    '%s gives what arrays do, and sets the late rows aside',
    async (name, model) => {
      let lateInAll = 0;
      for (let seed = 1; seed <= RUNS; seed++) {
        const random = randomOf(1000 * name.length + seed);
        const [delayMs, partitions] = [random(12), 1 + random(3)];
        const sides = [0, 1]
          .slice(0, model.sides)
          .map((side) => [...cut(random, eventsOf(random, 90, 30, 1000 * side), 8), [lastEvent(-1 - side)]]);
        const latestBefore = (batches, at) =>
          Math.max(...batches.slice(0, at).flatMap((rows) => rows.map((row) => row.at)));
        const boundOf = (at) =>
          (model.lateBefore ?? Number)(Math.min(...sides.map((it) => latestBefore(it, at))) - delayMs);
        const sorted = (isLate) =>
          sides.map((it) => it.flatMap((rows, at) => rows.filter((row) => row.at < boundOf(at) === isLate)));

        const late = [];
        const [left, right] = sides.map((batches) => ctx.queueStream(batches));
        const { rows, progress } = await rowsOf(
          model.stream(left, right, { delayMs, partitions, lateRows: into(late) }),
        );
        const lateEvents = model.sides === 1 ? late : late.map(([, [a, b]]) => a ?? b);
        expect(spelt(rows), `seed ${seed}`).toEqual(spelt(model.arrays(...sorted(false))));
        expect(spelt(lateEvents), `seed ${seed}`).toEqual(spelt(sorted(true).flat()));
        expect(progress.totals.lateRows).toBe(late.length);
        expect(progress.state.entries).toBeLessThanOrEqual(2);
        lateInAll += late.length;
      }
      expect(lateInAll).toBeGreaterThan(0);
    },
  );

  test.each(Object.entries(KEYED_MODELS))('%s gives what arrays do', async (_, model) => {
    for (let seed = 1; seed <= RUNS; seed++) {
      const random = randomOf(seed);
      const events = eventsOf(random, 90, 0);
      const { rows } = await rowsOf(
        model.stream(ctx.queueStream(cut(random, events, 10)), null, { partitions: 1 + random(3) }),
      );
      expect(spelt(rows), `seed ${seed}`).toEqual(spelt(model.arrays(events)));
    }
  });

  test('timers fire in the first batch that reaches them, and joinLatest sees each change', async () => {
    for (let seed = 1; seed <= RUNS; seed++) {
      const random = randomOf(seed);
      const batchOf = () => [...'abcdefgh'].filter(() => random(3) === 0).map((key) => [key, random(5) || null]);
      const [batches, table] = [0, 1].map(() => Array.from({ length: 14 }, batchOf));
      const timed = ctx.queueStream(batches).mapWithState((key, [seconds], state) => {
        if (state.timedOut) return [[key, state.time]];
        state.timeoutAt(seconds ? state.time + 1000 * seconds : undefined);
      });
      const joined = ctx.queueStream(batches).joinLatest(ctx.queueStream(table), { how: 'left' });
      const [timers, latest, expected] = [new Map(), new Map(), []];
      for (const [at, pairs] of batches.entries()) {
        for (const [key, value] of table[at]) latest.set(key, value);
        for (const [key, seconds] of pairs) {
          timers.set(key, seconds && at + seconds);
          expected.push([key, [seconds, latest.get(key)]]);
        }
        for (const [key, due] of timers) if (due === at) expected.push([key, 1000 * (at + 1)]);
      }
      expect(spelt((await rowsOf(timed.union(joined))).rows), `seed ${seed}`).toEqual(spelt(expected));
    }
  });
});
