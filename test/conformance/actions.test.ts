import { TaskContext } from 'millrace';
import { describe, expect, test } from 'vitest';
import { fileContext } from './fixture.js';
import { add, bag, coded, failureOf, journal, rejectionOf, span } from './observe.js';

const ctx = fileContext();
const letters = ctx.parallelize([...'abcde'], 7);
const concat = (a: string, b: string) => a + b;

describe('take, first and isEmpty', () => {
  test('take gives the first rows, or all there are', async () => {
    expect([await letters.take(3), await letters.take(9)]).toEqual([[...'abc'], [...'abcde']]);
  });

  test('first and isEmpty see a row that is undefined', async () => {
    const rdd = ctx.parallelize([undefined], 3);
    expect([await rdd.first(), await rdd.isEmpty()]).toEqual([undefined, false]);
  });

  test('they compute only the rows that they need', async () => {
    const log = journal();
    const noted = ctx.range(0, 10_000, 1, 4).map(log.note);
    expect([await noted.take(0), log.read()]).toEqual([[], []]);
    expect([await noted.take(3), await noted.first(), await noted.isEmpty()]).toEqual([[0, 1, 2], 0, false]);
    expect(log.read()).toEqual([0, 1, 2, 0, 0]);
  });

  test('they stop inside an endless partition', async () => {
    const endless = ctx.range(0, 1, 1, 1).flatMap(function* () {
      for (let n = 0; ; n++) yield n;
    });
    expect(await endless.filter((n) => n % 2 === 1).take(2)).toEqual([1, 3]);
  });

  test('they let a generator clean up', async () => {
    const log = journal<string>();
    const guarded = ctx.range(0, 9, 1, 1).mapPartitions(function* (rows) {
      try {
        yield* rows;
      } finally {
        log.note('closed');
      }
    });
    expect([await guarded.first(), log.read()]).toEqual([0, ['closed']]);
  });

  test('they widen the search while partitions are empty, without reading all', async () => {
    const log = journal();
    const late = ctx
      .range(0, 60, 1, 60)
      .map(log.note)
      .filter((n) => n >= 3);
    expect(await late.take(2)).toEqual([3, 4]);
    expect(bag(log.read())).toEqual(span(0, 4));
  });
});

describe('toLocalIterator', () => {
  test('gives all rows in order', async () => {
    let text = '';
    for await (const letter of letters.toLocalIterator()) text += letter;
    expect(text).toBe('abcde');
  });

  test('computes a partition only when the loop gets to it', async () => {
    const log = journal();
    const rows = ctx.range(0, 8, 1, 4).map(log.note).toLocalIterator();
    for await (const row of rows) if (row === 2) break;
    await letters.count();
    expect(log.read()).toEqual([0, 1, 2, 3]);
  });

  test('gives the rows before a failing partition, and then throws', async () => {
    const seen: number[] = [];
    const read = async () => {
      for await (const row of ctx
        .range(0, 4)
        .map((n) => (n < 2 ? n : JSON.parse('{')))
        .toLocalIterator())
        seen.push(row);
    };
    expect([(await failureOf(read())).partition, seen]).toEqual([1, [0, 1]]);
  });
});

describe('top, takeOrdered, max and min', () => {
  const numbers = ctx.parallelize([10, 9, 100, 9, -1], 3);
  const byText = (a: number, b: number) => (`${a}` < `${b}` ? -1 : `${a}` > `${b}` ? 1 : 0);

  test('order numbers by value, and keep duplicates', async () => {
    expect([await numbers.top(4), await numbers.takeOrdered(3)]).toEqual([
      [100, 10, 9, 9],
      [-1, 9, 9],
    ]);
    expect([await numbers.max(), await numbers.min(), await numbers.top(0)]).toEqual([100, -1, []]);
  });

  test('take a comparison', async () => {
    expect([await numbers.top(3, byText), await numbers.takeOrdered(9, byText)]).toEqual([
      [9, 9, 100],
      [-1, 10, 100, 9, 9],
    ]);
    expect([await numbers.max(byText), await numbers.min((a, b) => b - a)]).toEqual([9, 100]);
  });

  test('break ties by the order of the input', async () => {
    const tie = () => 0;
    expect([await letters.top(2, tie), await letters.takeOrdered(2, tie)]).toEqual([
      ['a', 'b'],
      ['a', 'b'],
    ]);
  });
});

describe('reduce, fold and aggregate', () => {
  test('merge in partition order, whichever finishes first', async () => {
    const slowFirst = letters.map(async (letter) => {
      if (letter === 'a') await new Promise((resolve) => setTimeout(resolve, 100));
      return letter;
    });
    expect(await slowFirst.reduce(concat)).toBe('abcde');
  });

  test('use the zero in every partition, empty or not, and once more at the end', async () => {
    expect(await letters.fold('.', concat)).toBe('...a.b..c.d.e');
    expect(await letters.aggregate(100, (total) => total + 1, add)).toBe(805);
  });

  test('never share or change the zero', async () => {
    const zero: string[] = [];
    const all = await letters.aggregate(
      zero,
      (list, letter) => (list.push(letter), list),
      (a, b) => (a.push(...b), a),
    );
    expect([all, zero]).toEqual([[...'abcde'], []]);
  });
});

describe('tree actions', () => {
  const digits = ctx.parallelize([...'0123456789abcdefghijklmnopq'], 27);

  test.each([1, 2, 3])('keep partition order at depth %i', async (depth) => {
    expect(await digits.treeReduce(concat, depth)).toBe('0123456789abcdefghijklmnopq');
    expect(await letters.treeAggregate('', concat, concat, depth)).toBe('abcde');
  });

  test('combine in levels of tasks, and leave little to the driver', async () => {
    const log = journal<number | 'driver'>();
    const merge = (a: string, b: string) => {
      try {
        log.note(TaskContext.get().stageId);
      } catch {
        log.note('driver');
      }
      return a + b;
    };
    await digits.treeReduce(merge, 3);
    const places = log.read();
    expect(new Set(places.filter((place) => place !== 'driver')).size).toBe(2);
    expect(places.filter((place) => place === 'driver').length).toBeLessThanOrEqual(3);
  });
});

test('countByValue gives a Map', async () => {
  expect(await ctx.parallelize([...'abab', 1]).countByValue()).toEqual(
    new Map<unknown, number>([
      ['a', 2],
      ['b', 2],
      [1, 1],
    ]),
  );
});

test('foreach and foreachPartition run for their effects alone', async () => {
  const log = journal<string>();
  expect(await letters.foreach((letter) => (log.note(letter), Symbol('not a row')))).toBeUndefined();
  expect(await letters.coalesce(2).foreachPartition((rows) => log.note([...rows].join('')))).toBeUndefined();
  expect(bag(log.read())).toEqual(bag([...'abcde', 'ab', 'cde']));
});

describe.each([
  ['empty partitions', ctx.parallelize<number>([], 2)],
  ['no partitions', ctx.emptyRDD<number>()],
])('an RDD with %s', (_, empty) => {
  test('gives empty results', async () => {
    const lists = [empty.collect(), empty.take(1), empty.top(1), empty.takeOrdered(1), empty.takeSample(true, 1)];
    expect(await Promise.all(lists)).toEqual([[], [], [], [], []]);
    const zeros = [
      empty.count(),
      empty.sum(),
      empty.fold(0, add),
      empty.treeAggregate(0, add, add),
      empty.countApproxDistinct(),
    ];
    expect(await Promise.all(zeros)).toEqual([0, 0, 0, 0, 0]);
    expect([await empty.isEmpty(), await empty.countByValue()]).toEqual([true, new Map()]);
  });

  test('names the action that needs a row', async () => {
    const needs = {
      first: () => empty.first(),
      max: () => empty.max(),
      min: () => empty.min(),
      reduce: () => empty.reduce(add),
      treeReduce: () => empty.treeReduce(add),
    };
    for (const [name, run] of Object.entries(needs)) {
      expect(await rejectionOf(run())).toMatchObject(coded('MILLRACE_EMPTY_RDD', new RegExp(name)));
    }
  });
});
