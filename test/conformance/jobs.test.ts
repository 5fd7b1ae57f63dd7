import { readFileSync } from 'node:fs';
import { AbortError, MillraceError, TaskContext } from 'millrace';
import { describe, expect, test } from 'vitest';
import { fileContext, testContext } from './fixture.js';
import { add, coded, eventually, failureOf, journal, rejectionOf, span, thrownBy, untilAborted } from './observe.js';

const ctx = fileContext();

/** Matches the place of the line of this file that ends with the comment `// <marker>`. */
function lineOf(marker: string): RegExp {
  const lines = readFileSync(new URL(import.meta.url), 'utf8').split('\n');
  return new RegExp(`jobs\\.test\\.ts:${lines.findIndex((line) => line.endsWith(`// ${marker}`)) + 1}\\b`);
}

describe('a failed job', () => {
  function check(n: number) {
    if (n === 4) throw Object.assign(new TypeError('four', { cause: new Error('deeper') }), { code: 'E_FOUR' }); // thrown
    return true;
  }
  const doubled = ctx.range(0, 3, 1, 3).map((n) => n * 2);
  const checked = doubled.filter(check); // called

  test('names the operator, its line, the partition and the attempts', async () => {
    const error = await failureOf(checked.map(String).collect());
    expect(error).toBeInstanceOf(MillraceError);
    expect(error).toMatchObject({ code: 'MILLRACE_JOB_FAILED', operator: 'filter', partition: 2, attempts: 1 });
    expect(error.callSite).toMatch(lineOf('called'));
    expect(error.message).toMatch(/filter.*partition 2.*four/);
  });

  test('has the original error as its cause, with a stack that leads to its line', async () => {
    const { cause } = await failureOf(checked.count());
    expect(cause).toBeInstanceOf(TypeError);
    expect(cause).toMatchObject({ message: 'four', code: 'E_FOUR', cause: { message: 'deeper' } });
    expect(cause.stack).toMatch(lineOf('thrown'));
  });

  test('names the operator of an earlier stage', async () => {
    expect(await failureOf(checked.distinct().count())).toMatchObject({ operator: 'filter', partition: 2 });
    expect(await failureOf(checked.sortBy((n) => n).count())).toMatchObject({ operator: 'filter', partition: 2 });
  });

  test('names an aggregation whose own function threw', async () => {
    const broken = doubled.keyBy(() => 0).reduceByKey(() => JSON.parse('{'));
    expect((await failureOf(broken.collect())).operator).toBe('reduceByKey');
  });

  test('reports a thrown value that is not an error', async () => {
    expect((await failureOf(doubled.foreach(() => Promise.reject('plain text')))).message).toContain('plain text');
  });

  test('stops its other tasks', async () => {
    const log = journal<string>();
    const running = ctx.range(0, 2).foreach(async (n) => {
      if (n === 1) return (log.note('started'), untilAborted().finally(() => log.note('stopped')));
      await log.until(1);
      throw new Error('first');
    });
    expect((await failureOf(running)).cause.message).toBe('first');
    await eventually(() => expect(log.read()).toEqual(['started', 'stopped']));
  });

  test('leaves other jobs alone', async () => {
    const [failed, sum] = await Promise.all([failureOf(checked.count()), doubled.sum()]);
    expect([failed.partition, sum]).toEqual([2, 6]);
  });
});

test('many actions run at once', async () => {
  const sums = span(1, 12).map((n) =>
    ctx
      .range(0, n)
      .keyBy(() => 0)
      .reduceByKey(add)
      .values()
      .first(),
  );
  expect(await Promise.all(sums)).toEqual(span(1, 12).map((n) => (n * (n - 1)) / 2));
});

describe('cancellation', () => {
  test('a signal that is already aborted stops any action before it runs', async () => {
    const log = journal();
    const rdd = ctx.range(0, 4).map(log.note);
    const pairs = rdd.keyBy((n) => n);
    const options = { signal: AbortSignal.abort() };
    const actions = [
      ...[rdd.collect(options), rdd.count(options), rdd.first(options), rdd.take(1, options), rdd.isEmpty(options)],
      ...[rdd.top(1, undefined, options), rdd.max(undefined, options), rdd.takeSample(false, 1, 1, options)],
      ...[
        rdd.reduce(add, options),
        rdd.treeReduce(add, 2, options),
        rdd.fold(0, add, options),
        rdd.countByValue(options),
      ],
      ...[rdd.foreach(String, options), rdd.sum(options), rdd.stats(options), rdd.histogram(2, options)],
      ...[rdd.countApprox(1000, 0.9, options), pairs.lookup(1, options), pairs.sortByKey().collectAsMap(options)],
      rdd.toLocalIterator(options)[Symbol.asyncIterator]().next(),
    ];
    for (const error of await Promise.all(actions.map(rejectionOf))) expect(error).toBeInstanceOf(AbortError);
    expect(log.read()).toEqual([]);
  });

  test("reaches the task's own signal, and keeps the reason", async () => {
    const log = journal<string>();
    const controller = new AbortController();
    const waiting = ctx
      .range(0, 1, 1, 1)
      .map(() => (log.note('started'), untilAborted().finally(() => log.note('stopped'))));
    const rejection = rejectionOf(waiting.collect({ signal: controller.signal }));
    await eventually(() => expect(log.read()).toEqual(['started']));
    controller.abort('enough');
    expect(await rejection).toMatchObject({ name: 'AbortError', code: 'ABORT_ERR', cause: 'enough' });
    await eventually(() => expect(log.read()).toEqual(['started', 'stopped']));
  });

  test('of one job does not harm another that shares its sort and shuffle', async () => {
    const [log, gate] = [journal(), journal()];
    const controller = new AbortController();
    const held = ctx.range(0, 3, 1, 1).map(async (n) => {
      log.note(n);
      await gate.until(1);
      return n;
    });
    const sorted = held.sortBy((n) => -n, true, 2);
    const [cancelled, kept] = [rejectionOf(sorted.count({ signal: controller.signal })), sorted.collect()];
    await eventually(() => expect(log.read()).toContain(0));
    controller.abort();
    expect(await cancelled).toBeInstanceOf(AbortError);
    gate.note(1);
    expect(await kept).toEqual([2, 1, 0]);
  });

  test('ends a loop over toLocalIterator', async () => {
    const controller = new AbortController();
    const seen: number[] = [];
    const read = async () => {
      for await (const n of ctx.range(0, 3, 1, 3).toLocalIterator({ signal: controller.signal })) {
        seen.push(n);
        controller.abort();
      }
    };
    expect([(await rejectionOf(read())).name, seen]).toEqual(['AbortError', [0]]);
  });

  test('follows from closing the context', async () => {
    const log = journal();
    const closing = testContext();
    const rejection = rejectionOf(closing.range(0, 1, 1, 1).foreach((n) => (log.note(n), untilAborted())));
    await eventually(() => expect(log.read()).toEqual([0]));
    await closing.close();
    expect(await rejection).toBeInstanceOf(AbortError);
  });
});

test('onProgress counts up to all the tasks and stages', async () => {
  const reports: { completedTasks: number }[] = [];
  await ctx
    .range(0, 9, 1, 3)
    .repartition(2)
    .count({ onProgress: (progress) => reports.push(progress) });
  const completed = reports.map(({ completedTasks }) => completedTasks);
  expect(completed).toEqual(completed.toSorted());
  expect(reports.at(-1)).toEqual({
    completedTasks: 5,
    runningTasks: 0,
    totalTasks: 5,
    completedStages: 2,
    totalStages: 2,
  });
});

test('an onProgress that throws rejects the action, and harms nothing else', async () => {
  const rdd = ctx.range(0, 4);
  await expect(rdd.count({ onProgress: () => JSON.parse('{') })).rejects.toThrow(SyntaxError);
  expect(await rdd.count()).toBe(4);
});

describe('TaskContext', () => {
  test('tells a task its partition, attempt and stage, even after an await', async () => {
    const describeTask = async () => {
      await new Promise((resolve) => setImmediate(resolve));
      const { partitionId, attemptNumber, stageId, signal } = TaskContext.get();
      return { partitionId, attemptNumber, stageId, aborted: signal.aborted };
    };
    const twoStages = ctx
      .range(0, 2)
      .map(describeTask)
      .repartition(1)
      .map(async (map) => [map, await describeTask()]);
    const [[first, last], [second]] = await twoStages.collect();
    expect(first).toEqual({ partitionId: 0, attemptNumber: 0, stageId: expect.any(Number), aborted: false });
    expect(second).toEqual({ ...first, partitionId: 1 });
    expect(last.stageId).not.toBe(first.stageId);
  });

  test('is not there in the driver', () => {
    expect(thrownBy(() => TaskContext.get())).toMatchObject(coded('MILLRACE_INVALID_ACCESS', /outside a task/));
  });
});

describe('maxResultSizeMb', () => {
  const tooLarge = coded('MILLRACE_RESULT_TOO_LARGE', /toLocalIterator/);
  const kilobytes = (rows: number, partitions: number) =>
    testContext({ maxResultSizeMb: 1 })
      .range(0, rows, 1, partitions)
      .map((n) => `${n}`.padEnd(1024));

  test('counts all partitions together, and toLocalIterator one at a time', async () => {
    const rdd = kilobytes(2000, 4);
    expect(await rejectionOf(rdd.collect())).toMatchObject(tooLarge);
    let rows = 0;
    for await (const row of rdd.toLocalIterator()) rows += row.length / 1024;
    expect(rows).toBe(2000);
  });

  test('stops a partition long before its end', async () => {
    expect(await rejectionOf(kilobytes(2 ** 40, 1).collect())).toMatchObject(tooLarge);
  });
});
