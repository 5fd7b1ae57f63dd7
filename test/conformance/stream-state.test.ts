import { TaskContext } from 'millrace';
import { describe, expect, test, vi } from 'vitest';
import { fileContext, testContext } from './fixture.js';
import { add, bag, coded, invalid, journal, rejectionOf, span } from './observe.js';

const ctx = fileContext();
const count = (key, values, state) => (state.set((state.value ?? 0) + values.length), [[key, state.value]]);
const ones = (keys: Iterable<unknown>) => Array.from(keys, (key) => [key, 1]);

async function drain(sink) {
  const query = await sink.start();
  await query.processAllAvailable();
  await query.stop();
  return query.progress;
}

/** What `look` makes of each batch that the sink is given. */
async function outputOf(stream, look = async (rdd) => bag(await rdd.collect())) {
  const output = [];
  const progress = await drain(stream.foreachBatch(async (rdd) => output.push(await look(rdd))));
  return { output, progress };
}

describe('mapWithState', () => {
  test('is called only for keys with values or a timer, and the values come first', async () => {
    const stream = ctx.queueStream([ones('abc'), ones('a'), ones('b'), [], []]).mapWithState((key, values, state) => {
      const { timedOut, timeoutAt, remove, time } = state;
      if (timedOut) remove();
      else if (key !== 'c') timeoutAt(new Date(time + 2000));
      else state.set('kept');
      return [`${key}${timedOut ? '!' : ''}${values.length}`];
    });
    const { output, progress } = await outputOf(stream);
    expect(output).toEqual([['a1', 'b1', 'c1'], ['a1'], ['b1'], ['a!0'], ['b!0']]);
    expect(progress.state.entries).toBe(1);
  });

  test('a timer that is always in the past fires once in a batch, and lets the query rest', async () => {
    const stream = ctx.queueStream([ones('a'), []]).mapWithState((_key, _values, state) => {
      state.timeoutAt(0);
      return [state.timedOut];
    });
    expect((await outputOf(stream)).output).toEqual([[false, true], [true]]);
  });

  test.each([
    [() => 'text', /array of rows/],
    [() => Promise.resolve([]), /returned a promise/],
    [(_key, _values, state) => state.timeoutAt('soon'), /timeoutAt was given/],
  ])('%s stops the query', async (fn, message) => {
    await expect(outputOf(ctx.queueStream([ones('a')]).mapWithState(fn))).rejects.toThrow(message);
  });

  test('an attempt that fails leaves no mark on the state', async () => {
    const stream = testContext({ maxAttempts: 2 })
      .queueStream([ones('ab'), ones('ab'), ones('ab')])
      .mapWithState(
        (key, _values, state) => {
          if (!state.value) state.set([]);
          state.value.push(key);
          if (key === 'b' && TaskContext.get().attemptNumber === 0) throw new Error('once');
          return [state.value.join('')];
        },
        { partitions: 1 },
      );
    expect((await outputOf(stream)).output.at(-1)).toEqual(['aaa', 'bbb']);
  });

  test('a thread that dies is replaced by one that rebuilds the state', async () => {
    const batches = [
      ones(span(1, 3000)),
      ...span(1, 12).map((n) => ones(span(n, n + 400))),
      ones([0]),
      ones(span(1, 3000)),
    ];
    const stream = testContext({ maxAttempts: 3 })
      .queueStream(batches)
      .mapWithState(
        (key, values, state) =>
          key === 0 && TaskContext.get().attemptNumber === 0 ? process.exit(1) : count(key, values, state),
        { partitions: 1 },
      );
    const { output } = await outputOf(stream, (rdd) => rdd.values().sum());
    expect(output.at(-1)).toBe(2 * 3000 + 12 * 401);
  });
});

describe('what a batch writes', () => {
  const batchesFor = (keys: number) => [
    ones(span(1, keys)),
    ...span(1, 40).map((n) => ones(span(1, 100).map((it) => 1 + ((37 * n + 7 * it) % 1000)))),
  ];
  const writtenIn = ({ batches }) => batches.slice(1).reduce((sum, { state }) => sum + state.writtenBytes, 0);

  test.each([
    ['mapWithState', (pairs) => pairs.mapWithState(count)],
    ['updateStateByKey', (pairs) => pairs.updateStateByKey((values, total = 0) => total + values.length)],
  ])('by %s does not grow with the state, and the store holds a few times the state at most', async (_, operator) => {
    const run = async (keys) =>
      (await outputOf(operator(ctx.queueStream(batchesFor(keys))), (rdd) => rdd.count())).progress;
    const [small, large] = [await run(1000), await run(20_000)];
    expect([small.state.entries, large.state.entries]).toEqual([1000, 20_000]);
    expect(writtenIn(large)).toBeLessThan(1.5 * writtenIn(small));
    expect(small.state.bytes).toBeLessThan(writtenIn(small) * 0.6);
  });
});

describe('output that is too large for the driver', () => {
  const wide = (key) => `${key}`.padEnd(2000, 'x');

  test('is computed once, however many actions read it', async () => {
    const calls = journal();
    const stream = ctx.queueStream([ones([0, 1]), ones([2])]).mapWithState((key) => {
      calls.note(key);
      return span(1, 1500).map((n) => wide(1e4 * key + n));
    });
    const { output } = await outputOf(stream, async (rdd) => [await rdd.count(), await rdd.map(parseFloat).sum()]);
    expect(output).toEqual([
      [3000, 1e4 * 1500 + 1500 * 1501],
      [1500, 2e4 * 1500 + 750 * 1501],
    ]);
    expect(bag(calls.read())).toEqual([0, 1, 2]);
  });

  test('keeps the order of the keys, and a change to a row does not reach the state', async () => {
    const stream = ctx
      .queueStream([ones(span(1, 1500).reverse()), ones([0, 7])])
      .updateStateByKey((values, state, key) => ({ text: wide(key), n: (state?.n ?? 0) + values.length }), {
        partitions: 1,
      });
    const { output } = await outputOf(stream, (rdd) => rdd.map(([key, state]) => `${key}:${state.n++}`).collect());
    expect(output[1]).toEqual([...span(1, 1500).reverse(), 0].map((key) => `${key}:${key === 7 ? 2 : 1}`));
  });

  test('says so if it is used after its batch, and a small one still works', async () => {
    const stream = ctx.queueStream([ones([1]), ones([1500])]).mapWithState((key) => span(1, key).map(wide));
    const { output } = await outputOf(stream, async (rdd) => [rdd]);
    expect(await output[0][0].count()).toBe(1);
    expect((await rejectionOf(output[1][0].count())).cause).toMatchObject(
      coded('MILLRACE_DATA_GONE', /until its batch/),
    );
  });
});

describe('event time', () => {
  const time = ([, at]) => at;

  test('a quiet stream closes its windows after idleMs, and what then comes for them is late', async () => {
    const batches = [[['a', 5]], [], [], [['a', 6]], [['a', 12]], [], []];
    const closed = [];
    const windows = ctx.queueStream(batches).windowByEventTime({ time, value: time, windowMs: 10, idleMs: 2000 });
    const progress = await drain(
      windows.foreachBatch(async (rdd, { batchId }) => closed.push([batchId, (await rdd.first()).value])),
    );
    expect(closed).toEqual([
      [2, [5]],
      [6, [12]],
    ]);
    expect(progress.totals.lateRows).toBe(1);
  });

  test('a join waits for a side that has no rows, unless that is idle', async () => {
    const outerRows = async (options) => {
      const left = ctx.queueStream([[['a', 0]], [['b', 100]], [['c', 200]], [['d', 300]]]);
      const joined = left.joinWithin(ctx.queueStream([]), { time: Number, withinMs: 10, how: 'left', ...options });
      return (await outputOf(joined.keys())).output.map((keys) => keys.join(''));
    };
    expect(await outerRows({})).toEqual(['', '', '', '']);
    expect(await outerRows({ idleMs: 2000 })).toEqual(['', '', 'ab', 'c']);
  });

  test("a window after an outer join waits for the join's rows", async () => {
    const side = (...times) => ctx.queueStream(times.map((batch) => batch.map((at) => [at, at])));
    const windows = side([5, 30], [60], [500], [900])
      .joinWithin(side([30], [60], [500], [900]), { time: Number, withinMs: 50, how: 'left' })
      .windowByEventTime({ time: ([at]) => at, value: ([at]) => at, windowMs: 10 });
    const { output, progress } = await outputOf(windows.flatMap(({ value }) => value));
    expect([bag(output.flat()), progress.totals.lateRows]).toEqual([bag([5, 30, 60, 500]), 0]);
  });
});

describe('sinks', () => {
  test('several share one pass over the state, in the order given', async () => {
    const [calls, seen] = [journal(), []];
    const totals = ctx.queueStream([ones('a'), ones('a')]).mapWithState((...args) => (calls.note(1), count(...args)));
    const noting = (name) => totals.foreachBatch(async (rdd) => seen.push(name + (await rdd.values().reduce(add))));
    await drain(noting('x').and(noting('y'), noting('z')));
    expect([seen.join(), calls.read().length]).toEqual(['x1,y1,z1,x2,y2,z2', 2]);
  });

  test('one that was never started gives a warning', async () => {
    const onWarning = vi.fn();
    const own = testContext({ onWarning });
    const rows = own.queueStream([[1]]);
    rows.saveAsJson('never');
    await drain(
      rows.dropDuplicates({ time: Number, lateRows: (late) => late.foreachBatch(() => {}) }).foreachBatch(() => {}),
    );
    await own.close();
    expect(onWarning.mock.calls).toEqual([
      [expect.stringMatching(/saveAsJson at .*stream-state.test.ts.* never started/)],
    ]);
  });

  test('two for one folder are refused', async () => {
    const rows = ctx.queueStream([[1]]);
    await expect(rows.saveAsJson('same').and(rows.saveAsTextFile('same')).start()).rejects.toMatchObject(
      invalid(/two sinks/),
    );
  });
});

const pairs = () => ctx.queueStream([ones('a')]);
const kafka = (options) => ctx.kafkaStream({ brokers: 'a:1', topic: 't', name: 'n', ...options });

test.each([
  [() => pairs().mapWithState(async () => []), 'not async'],
  [() => pairs().joinWithin(pairs(), { time: Number }), 'withinMs must be'],
  [() => pairs().joinWithin(pairs(), { time: Number, withinMs: 1, how: 'outer' }), 'how must be'],
  [() => pairs().joinLatest(ctx.emptyRDD()), 'for an RDD, use transform'],
  [() => pairs().sessionWindow({ time: Number, gapMs: 0 }), 'gapMs must be'],
  [() => pairs().dropDuplicates({ time: Number, lateRows: (rows) => rows }), 'what lateRows returns'],
  [() => pairs().union(kafka({})), 'different clocks'],
  [() => pairs().union(testContext().queueStream([])), 'another context'],
  [() => kafka({ topic: [] }), 'topic must be'],
  [() => kafka({ topic: ['a', 'b'], from: { 0: 5 } }), 'from must be'],
  [() => kafka({ topic: ['a', 'b'], deadLetterTopic: 'b' }), 'another topic'],
])('%s is refused at once', (call, text) => {
  expect(call).toThrow(expect.objectContaining(invalid(RegExp(text))));
});
