import { AbortError, TaskContext } from 'millrace';
import { describe, expect, test } from 'vitest';
import { fileContext, onCluster, testContext } from './fixture.js';
import { bag, coded, eventually, failureOf, journal, layout, rejectionOf, span, untilAborted } from './observe.js';

const ctx = fileContext();
const retrying = fileContext({ maxAttempts: 3 });

function spin(): never {
  for (;;);
}

/** Both slots still run tasks: each task waits until the other has started. */
async function expectBothSlotsFree(context = ctx) {
  const log = journal();
  await context.range(0, 2).foreach(async (n) => {
    log.note(n);
    await log.until(2);
  });
  expect(bag(log.read())).toEqual([0, 1]);
}

describe('retries', () => {
  test('run only the task that failed, and count attempts from 0', async () => {
    const log = journal<number[]>();
    const rdd = retrying.range(0, 2).map((n) => {
      const [, attempt] = log.note([n, TaskContext.get().attemptNumber]);
      if (n === 1 && attempt < 2) throw new Error('not yet');
      return n;
    });
    expect(await rdd.collect()).toEqual([0, 1]);
    expect(bag(log.read())).toEqual([
      [0, 0],
      [1, 0],
      [1, 1],
      [1, 2],
    ]);
  });

  test('end after maxAttempts, with the last error', async () => {
    const failing = retrying
      .range(0, 1, 1, 1)
      .foreach(() => Promise.reject(new Error(`attempt ${TaskContext.get().attemptNumber}`)));
    expect(await failureOf(failing)).toMatchObject({ attempts: 3, cause: { message: 'attempt 2' } });
  });

  test('number four on a cluster and one embedded, unless told', async () => {
    const failing = testContext({ maxAttempts: undefined })
      .range(0, 1, 1, 1)
      .foreach(() => JSON.parse('{'));
    expect((await failureOf(failing)).attempts).toBe(onCluster ? 4 : 1);
  });

  test('change no row, order or layout', async () => {
    const run = (fails: boolean) => {
      const flaky = (n: number) => {
        if (fails && n % 1500 === 1499 && TaskContext.get().attemptNumber === 0) throw new Error('midway');
        return n;
      };
      return layout(
        retrying
          .range(0, 6000)
          .map(flaky)
          .repartition(3)
          .map(flaky)
          .sample(false, 0.5, 1)
          .repartition(2)
          .zipWithIndex(),
      );
    };
    expect(await run(true)).toEqual(await run(false));
  });

  test('a job that failed can be run again', async () => {
    const gate = journal();
    const sorted = ctx
      .range(0, 4)
      .map((n) => (gate.read().length > 0 ? n : JSON.parse('{')))
      .sortBy((n) => -n);
    await failureOf(sorted.collect());
    gate.note(1);
    expect(await sorted.collect()).toEqual([3, 2, 1, 0]);
  });
});

describe('a task in an endless loop', () => {
  test('is stopped by cancellation, and its slot is used again', async () => {
    const log = journal();
    const controller = new AbortController();
    const rejection = rejectionOf(
      ctx.range(0, 1, 1, 1).foreach((n) => (log.note(n), spin()), { signal: controller.signal }),
    );
    await eventually(() => expect(log.read()).toEqual([0]));
    controller.abort();
    expect(await rejection).toBeInstanceOf(AbortError);
    await expectBothSlotsFree();
  });

  test('is stopped by taskTimeoutMs', async () => {
    const { cause } = await failureOf(testContext({ taskTimeoutMs: 200 }).range(0, 1, 1, 1).foreach(spin));
    expect(cause).toMatchObject(coded('MILLRACE_TASK_TIMEOUT', /taskTimeoutMs/));
  });
});

test('a task that timed out is tried again', async () => {
  const limited = testContext({ taskTimeoutMs: 2000, maxAttempts: 4 });
  const rdd = limited.range(7, 8, 1, 1).map((n) => (TaskContext.get().attemptNumber === 0 ? untilAborted() : n));
  expect(await rdd.collect()).toEqual([7]);
});

describe('a task that ends its thread fails alone', () => {
  test('by process.exit', async () => {
    const { cause } = await failureOf(ctx.range(0, 1, 1, 1).foreach(() => process.exit(7)));
    expect(cause).toMatchObject(coded('MILLRACE_THREAD_DIED', /code 7/));
    await expectBothSlotsFree();
  });

  test('by an exception that nothing catches', async () => {
    const stray = () => new Promise(() => setImmediate(() => JSON.parse('{')));
    expect((await failureOf(ctx.range(0, 1, 1, 1).foreach(stray))).cause.name).toBe('SyntaxError');
    await expectBothSlotsFree();
  });

  test('by filling its heap', async () => {
    const small = testContext({ memoryLimitMb: 16 });
    const hoard = () => {
      for (const kept = []; ;) kept.push(new Array<number>(500_000).fill(0.5));
    };
    const { cause } = await failureOf(small.range(0, 1, 1, 1).foreach(hoard));
    expect(cause).toMatchObject(coded('MILLRACE_THREAD_DIED', /memory/));
    await expectBothSlotsFree(small);
  });

  test('and its retry recomputes the cache that went with the thread', async () => {
    const cached = retrying.range(0, 8).repartition(2).cache();
    const rows = await cached.collect();
    const dying = cached.map((n) => (TaskContext.get().attemptNumber === 0 ? process.exit(1) : n));
    expect(await dying.collect()).toEqual(rows);
  });
});

test('speculation overtakes a straggler, stops it, and counts its partition once', async () => {
  const speculating = testContext({ speculation: true });
  const rows = speculating.longAccumulator();
  const log = journal<string>();
  const rdd = speculating.range(0, 8, 1, 8).map((n) => {
    rows.add(1);
    return n === 5 && TaskContext.get().attemptNumber === 0 ? untilAborted().finally(() => log.note('stopped')) : n;
  });
  expect([await rdd.collect(), rows.value]).toEqual([span(0, 7), 8]);
  await eventually(() => expect(log.read()).toEqual(['stopped']));
});

test('a small job does not wait for a large one', async () => {
  const log = journal();
  const controller = new AbortController();
  const slow = (n: number) => new Promise((resolve) => setTimeout(resolve, 50, log.note(n)));
  const large = rejectionOf(ctx.range(0, 2000, 1, 2000).foreach(slow, { signal: controller.signal }));
  await eventually(() => expect(log.read().length).toBeGreaterThan(2));
  expect(await ctx.range(0, 10).repartition(2).sum()).toBe(45);
  controller.abort();
  expect(await large).toBeInstanceOf(AbortError);
  expect(log.read().length).toBeLessThan(1000);
});
