import { HashPartitioner } from 'millrace';
import { describe, expect, test } from 'vitest';
import { add, expectRows, span } from '../observe.js';
import { ctx, pairs, parity, rddOf, upTo } from './inputs.js';

describe('two datasets', () => {
  test('of four numbers each', async () => {
    const [left, right] = [ctx.parallelize([1, 2, 3, 4]), ctx.parallelize([3, 4, 5, 6])];
    expect(await left.union(right).collect()).toEqual([1, 2, 3, 4, 3, 4, 5, 6]);
    await expectRows(left.intersection(right), [3, 4]);
    await expectRows(left.subtract(right), [1, 2]);
    await expectRows(
      left.cartesian(right),
      span(1, 4).flatMap((a) => span(3, 6).map((b): [number, number] => [a, b])),
    );
    expect(await left.zip(right).collect()).toEqual(pairs('1:3 2:4 3:5 4:6'));
  });

  test('of five numbers each', async () => {
    expect(
      await upTo(5, 2)
        .union(ctx.parallelize(span(6, 10), 2))
        .collect(),
    ).toEqual(span(1, 10));
    expect(
      await upTo(5, 2)
        .intersection(ctx.parallelize(span(3, 7), 2))
        .collect(),
    ).toEqual([4, 3, 5]);
    await expectRows(upTo(5).subtract(ctx.parallelize(span(3, 7))), [1, 2]);
  });

  test('of numbers and letters', async () => {
    const letters = ctx.parallelize([...'ABCD'], 2);
    expect(await upTo(4, 2).zip(letters).collect()).toEqual(pairs('1:A 2:B 3:C 4:D'));
    const zipped = upTo(4, 2).zipPartitions(letters, (numbers, [...texts]) =>
      [...numbers].map((n, at) => [n, texts[at]]),
    );
    expect(await zipped.collect()).toEqual(pairs('1:A 2:B 3:C 4:D'));
    expect(
      await upTo(3, 1)
        .cartesian(ctx.parallelize([...'ABC'], 1))
        .collect(),
    ).toEqual(pairs('1:A 1:B 1:C 2:A 2:B 2:C 3:A 3:B 3:C'));
  });

  test('joined, with a repeated key', async () => {
    const [left, right] = [rddOf<number, string>('1:a 2:b 3:c'), rddOf<number, string>('1:A 2:B 2:Bb 4:D')];
    const [shortLeft, shortRight] = [rddOf<number, string>('1:a 2:b'), rddOf<number, string>('1:A 2:B 2:Bb')];
    const inner: [number, [string, string]][] = [
      [1, ['a', 'A']],
      [2, ['b', 'B']],
      [2, ['b', 'Bb']],
    ];
    await expectRows(shortLeft.join(shortRight), inner);
    await expectRows(shortLeft.cogroup(shortRight), [
      [1, [['a'], ['A']]],
      [2, [['b'], ['B', 'Bb']]],
    ]);
    await expectRows(left.leftOuterJoin(right), [...inner, [3, ['c', undefined]]]);
    await expectRows(left.rightOuterJoin(right), [...inner, [4, [undefined, 'D']]]);
    await expectRows(left.fullOuterJoin(right), [...inner, [3, ['c', undefined]], [4, [undefined, 'D']]]);
    await expectRows(left.subtractByKey(right), [[3, 'c']]);
  });

  test('joined, numbers to letters', async () => {
    const [numbers, letters] = ['2:3 1:2 4:5 3:4 5:6', '2:b 1:a 4:d 3:c 5:e'];
    await expectRows(rddOf<number>(numbers).join(rddOf<number, string>(letters)), [
      [1, [2, 'a']],
      [2, [3, 'b']],
      [3, [4, 'c']],
      [4, [5, 'd']],
      [5, [6, 'e']],
    ]);
    await expectRows(rddOf<number>(`${numbers} 2:4 1:3`).cogroup(rddOf<number, string>(`${letters} 2:bb 1:aa`)), [
      [
        1,
        [
          [2, 3],
          ['a', 'aa'],
        ],
      ],
      [
        2,
        [
          [3, 4],
          ['b', 'bb'],
        ],
      ],
      [3, [[4], ['c']]],
      [4, [[5], ['d']]],
      [5, [[6], ['e']]],
    ]);
  });
});

describe('pairs', () => {
  test('of numbers and letters', async () => {
    const five = rddOf<number, string>('2:b 1:a 4:d 3:c 5:e');
    expect(await five.sortByKey(true).collect()).toEqual(pairs('1:a 2:b 3:c 4:d 5:e'));
    expect(await five.sortByKey(false).collect()).toEqual(pairs('5:e 4:d 3:c 2:b 1:a'));
    expect(await five.mapValues((text) => `|${text}|`).collect()).toEqual(pairs('2:|b| 1:|a| 4:|d| 3:|c| 5:|e|'));
    const eight = rddOf<number, string>('2:b 1:a 4:d 3:c 5:e 1:aa 3:cc 4:dd', 1);
    await expectRows(eight.groupByKey(), [
      [1, ['a', 'aa']],
      [2, ['b']],
      [3, ['c', 'cc']],
      [4, ['d', 'dd']],
      [5, ['e']],
    ]);
    expect(await eight.partitionBy(new HashPartitioner(2)).getNumPartitions()).toBe(2);
    expect(await eight.repartitionAndSortWithinPartitions(new HashPartitioner(2)).collect()).toEqual(
      pairs('2:b 4:d 4:dd 1:a 1:aa 3:c 3:cc 5:e'),
    );
    expect(await rddOf('5:e 4:d 3:c 2:b 1:a 5:ee 4:dd').countByKey()).toEqual(new Map(pairs('5:2 1:1 2:1 3:1 4:2')));
  });

  test('of letters and numbers', async () => {
    await expectRows(rddOf('b:2 a:1 d:4 c:3 e:5 a:11 c:33 d:44').reduceByKey(add), pairs('d:48 e:5 a:12 b:2 c:36'));
    expect(
      await rddOf('A:1 B:2')
        .mapValues((n) => n * 2)
        .collect(),
    ).toEqual(pairs('A:2 B:4'));
    expect(await rddOf('A:1 B:2').collectAsMap()).toEqual(new Map(pairs('A:1 B:2')));
    expect(await rddOf('A:1 A:11 B:2').countByKey()).toEqual(new Map(pairs('A:2 B:1')));
    const looked = rddOf('A:0 A:2 B:1 B:2 C:1');
    expect([await looked.lookup('A'), await looked.lookup('B')]).toEqual([
      [0, 2],
      [1, 2],
    ]);
    const lists = ctx.parallelize<[number, string[]]>([
      [1, ['A', 'a']],
      [2, ['B', 'b']],
    ]);
    expect(await lists.flatMapValues((list) => list.map((text) => text.repeat(2))).collect()).toEqual(
      pairs('1:AA 1:aa 2:BB 2:bb'),
    );
    expect(
      await upTo(6)
        .keyBy((n) => n)
        .sortByKey()
        .collect(),
    ).toEqual(pairs('1:1 2:2 3:3 4:4 5:5 6:6'));
  });

  test('of odd and even numbers', async () => {
    const rdd = upTo(6, 2).keyBy(parity);
    const groups: [string, number[]][] = [
      ['even', [2, 4, 6]],
      ['odd', [1, 3, 5]],
    ];
    const concat = (list: number[], more: number | number[]) => list.concat(more);
    await expectRows(rdd.groupByKey(), groups);
    await expectRows(rdd.aggregateByKey([] as number[], concat, concat), groups);
    await expectRows(
      rdd.combineByKey((n) => [n], concat, concat),
      groups,
    );
    await expectRows(rdd.reduceByKey(add), pairs('even:12 odd:9'));
    await expectRows(rdd.foldByKey(0, add), pairs('even:12 odd:9'));
  });

  test('of subjects and marks', async () => {
    const marks = rddOf('数学:95 语文:84 英语:95 数学:90 语文:90');
    const means: [string, number][] = [
      ['语文', 87],
      ['英语', 95],
      ['数学', 92.5],
    ];
    const addBoth = (a: number[], b: number[]): [number, number] => [a[0] + b[0], a[1] + b[1]];
    expect(await marks.map(([subject]) => [subject, 1]).collect()).toEqual(pairs('数学:1 语文:1 英语:1 数学:1 语文:1'));
    expect(await marks.filter(([subject]) => subject === '数学').collect()).toEqual(pairs('数学:95 数学:90'));
    await expectRows(
      marks.groupBy(([subject]) => subject),
      [
        ['语文', pairs('语文:84 语文:90')],
        ['英语', pairs('英语:95')],
        ['数学', pairs('数学:95 数学:90')],
      ],
    );
    await expectRows(marks.groupByKey(), [
      ['语文', [84, 90]],
      ['英语', [95]],
      ['数学', [95, 90]],
    ]);
    await expectRows(marks.cogroup(rddOf('数学:65 语文:43 地理:45')), [
      ['语文', [[84, 90], [43]]],
      ['英语', [[95], []]],
      ['地理', [[], [45]]],
      ['数学', [[95, 90], [65]]],
    ]);
    await expectRows(marks.reduceByKey(add), pairs('语文:174 英语:95 数学:185'));
    await expectRows(
      marks
        .mapValues((mark) => [mark, 1])
        .reduceByKey(addBoth)
        .mapValues(([sum, count]) => sum / count),
      means,
    );
    const combined = marks.combineByKey(
      (mark) => [mark, 1],
      (both, mark) => addBoth(both, [mark, 1]),
      addBoth,
    );
    await expectRows(combined, [
      ['语文', [174, 2]],
      ['英语', [95, 1]],
      ['数学', [185, 2]],
    ]);
    await expectRows(
      combined.mapValues(([sum, count]) => sum / count),
      means,
    );
  });

  test('whose results depend on the partition count', async () => {
    const [apart, inThree] = [rddOf('A:1 A:2 B:1 B:2 C:1', 5), rddOf('A:1 A:2 B:2 C:3 B:1', 3)];
    const trace = (rdd: typeof apart) =>
      rdd.combineByKey(
        (n) => `${n}_`,
        (text, n) => `${text}@${n}`,
        (a, b) => `${a}$${b}`,
        3,
      );
    const multiply = (a: number, b: number) => a * b;
    await expectRows(trace(apart), pairs('A:1_$2_ B:1_$2_ C:1_'));
    await expectRows(trace(inThree), pairs('B:2_$1_ C:3_ A:1_$2_'));
    await expectRows(
      apart.combineByKey(
        (n) => [n],
        (list, n) => [...list, n],
        (a, b) => [...a, ...b],
      ),
      [
        ['A', [1, 2]],
        ['B', [1, 2]],
        ['C', [1]],
      ],
    );
    await expectRows(apart.foldByKey(0, add), pairs('A:3 B:3 C:1'));
    await expectRows(apart.foldByKey(1, multiply), pairs('A:2 B:2 C:1'));
    await expectRows(inThree.foldByKey(2, add), pairs('B:7 C:5 A:7'));
    await expectRows(inThree.foldByKey(0, multiply), pairs('B:0 C:0 A:0'));
  });
});
