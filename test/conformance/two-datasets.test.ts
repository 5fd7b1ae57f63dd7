import { describe, expect, test } from 'vitest';
import { fileContext } from './fixture.js';
import { coded, expectRows, failureOf, layout, span } from './observe.js';

const ctx = fileContext();
const left = ctx.parallelize([1, 1, 2, 2, 3, 4], 3);
const right = ctx.parallelize([2, 4, 4, 5], 2);
const none = ctx.parallelize<number>([], 2);

test('union keeps duplicates and appends partitions', async () => {
  expect(await layout(left.union(right))).toEqual([
    [1, 1],
    [2, 2],
    [3, 4],
    [2, 4],
    [4, 5],
  ]);
  expect(await right.union(right).collect()).toEqual([2, 4, 4, 5, 2, 4, 4, 5]);
});

test('intersection drops duplicates', async () => {
  expect(await layout(left.intersection(right, 3))).toEqual([[], [4], [2]]);
  await expectRows(left.intersection(left), [1, 2, 3, 4]);
  await expectRows(left.intersection(none), []);
});

test('subtract drops every copy of a match, keeps other duplicates, and has the left partition count', async () => {
  expect(await layout(left.subtract(right))).toEqual([[3], [1, 1], []]);
  expect(await layout(left.subtract(none, 1))).toEqual([[1, 1, 2, 2, 3, 4]]);
});

test('intersection and subtract compare whole rows, even pairs', async () => {
  const a = ctx.parallelize([
    ['k', 1],
    ['k', 2],
  ]);
  const b = ctx.parallelize([
    ['k', 2],
    ['k', 3],
  ]);
  expect([await a.intersection(b).collect(), await a.subtract(b).collect()]).toEqual([[['k', 2]], [['k', 1]]]);
});

describe('cartesian', () => {
  test('has a partition for each two partitions', async () => {
    const product = ctx.parallelize(['a', 'b'], 2).cartesian(ctx.parallelize([1, 2, 3], 2));
    expect(await layout(product)).toEqual([
      [['a', 1]],
      [
        ['a', 2],
        ['a', 3],
      ],
      [['b', 1]],
      [
        ['b', 2],
        ['b', 3],
      ],
    ]);
  });

  test('works with itself, and with nothing', async () => {
    expect(await left.cartesian(left).count()).toBe(36);
    expect(await left.cartesian(none).count()).toBe(0);
  });
});

describe('zip', () => {
  test('lines up sides that are computed in different ways', async () => {
    const doubled = ctx.range(0, 3000).flatMap((n) => [n, n]);
    expect(await ctx.range(0, 6000).zip(doubled).collect()).toEqual(span(0, 5999).map((n) => [n, n >> 1]));
  });

  test('needs equal partition counts', async () => {
    await expect((async () => left.zip(right).collect())()).rejects.toMatchObject(
      coded('MILLRACE_ZIP_MISMATCH', /3.*2/),
    );
  });

  test('needs equal lengths in each partition', async () => {
    const [short, long] = [ctx.range(0, 4), ctx.range(0, 5)];
    for (const zipped of [short.zip(long), long.zip(short)]) {
      expect(await failureOf(zipped.collect())).toMatchObject({
        operator: 'zip',
        partition: 1,
        cause: coded('MILLRACE_ZIP_MISMATCH'),
      });
    }
  });
});

describe('joins', () => {
  const pets = ctx.parallelize<[string, string]>(
    [
      ['ann', 'cat'],
      ['bob', 'dog'],
      ['ann', 'eel'],
    ],
    2,
  );
  const ages = ctx.parallelize<[string, number]>(
    [
      ['ann', 30],
      ['cy', 50],
      ['ann', 31],
    ],
    3,
  );
  const both: [string, [string, number]][] = [
    ['ann', ['cat', 30]],
    ['ann', ['cat', 31]],
    ['ann', ['eel', 30]],
    ['ann', ['eel', 31]],
  ];

  test('join gives every match, in the order of the inputs', async () => {
    expect(await pets.join(ages).collect()).toEqual(both);
  });

  test('the missing side of an outer join is undefined', async () => {
    await expectRows(pets.leftOuterJoin(ages), [...both, ['bob', ['dog', undefined]]]);
    await expectRows(pets.rightOuterJoin(ages), [...both, ['cy', [undefined, 50]]]);
    await expectRows(pets.fullOuterJoin(ages), [...both, ['bob', ['dog', undefined]], ['cy', [undefined, 50]]]);
  });

  test('a value that is undefined or null still matches', async () => {
    const blanks = ctx.parallelize<[string, null | undefined]>([
      ['bob', undefined],
      ['bob', null],
    ]);
    expect(await pets.join(blanks).collect()).toEqual([
      ['bob', ['dog', undefined]],
      ['bob', ['dog', null]],
    ]);
    expect(await pets.subtractByKey(blanks).keys().collect()).toEqual(['ann', 'ann']);
  });

  test('an RDD joins itself', async () => {
    expect(await pets.join(pets).countByKey()).toEqual(
      new Map([
        ['ann', 4],
        ['bob', 1],
      ]),
    );
  });

  test('one key may give many rows', async () => {
    const hot = ctx.range(0, 300).keyBy(() => 'hot');
    expect(
      await hot
        .join(hot)
        .values()
        .map(([a, b]) => a * b)
        .sum(),
    ).toBe(44_850 ** 2);
  });

  test('cogroup gives an array for each side', async () => {
    await expectRows(pets.cogroup(ages), [
      [
        'ann',
        [
          ['cat', 'eel'],
          [30, 31],
        ],
      ],
      ['bob', [['dog'], []]],
      ['cy', [[], [50]]],
    ]);
    expect(await pets.cogroup(ages, pets, ages, 3).lookup('cy')).toEqual([[[], [50], [], [50]]]);
    expect(await pets.groupWith(ages, pets).lookup('bob')).toEqual([[['dog'], [], ['dog']]]);
  });

  test('subtractByKey keeps all the pairs of other keys', async () => {
    await expectRows(pets.subtractByKey(ctx.parallelize<[string, number]>([['bob', 0]])), [
      ['ann', 'cat'],
      ['ann', 'eel'],
    ]);
  });

  test('each takes a partition count', async () => {
    const joins = [
      pets.join(ages, 5),
      pets.leftOuterJoin(ages, 5),
      pets.rightOuterJoin(ages, 5),
      pets.fullOuterJoin(ages, 5),
      pets.cogroup(ages, 5),
      pets.subtractByKey(ages, 5),
    ];
    expect(await Promise.all(joins.map((rdd) => rdd.getNumPartitions()))).toEqual([5, 5, 5, 5, 5, 5]);
  });
});
