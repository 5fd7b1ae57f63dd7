/** Mistakes that must not compile. This file is compiled, never run. */
import { Context } from 'millrace';

const ctx = new Context();
const words = ctx.textFile('words.txt');
const counts = words.map((word) => [word, 1]);
const byLength = words.keyBy((word) => word.length);

// @ts-expect-error: strings are not pairs
words.reduceByKey((a) => a);
// @ts-expect-error: strings are not pairs
words.groupByKey();
// @ts-expect-error: strings are not pairs
await words.collectAsMap();
// @ts-expect-error: a triple is not a pair
words.map((word) => [word, 1, 2]).keys();
// @ts-expect-error: an array of any length is not a pair
words.map((word) => word.split(' ')).sortByKey();
// @ts-expect-error: a row that may be missing is not a pair
counts.map((pair) => (pair[1] > 1 ? pair : undefined)).values();

// @ts-expect-error: the other side has no keys
counts.join(words);
// @ts-expect-error: a string key never equals a number
counts.join(byLength);
// @ts-expect-error: a string key never equals a number
counts.cogroup(counts, byLength);
// @ts-expect-error: a string key never equals a number
await counts.lookup(1);
// @ts-expect-error: the right side may be missing
counts.leftOuterJoin(counts).mapValues(([left, right]) => left + right);

// @ts-expect-error: a reducer returns what it is given
counts.reduceByKey((a, b) => `${a}${b}`);
// @ts-expect-error: a reducer is not awaited
counts.reduceByKey(async (a, b) => a + b);
// @ts-expect-error: the zero is not a value
counts.foldByKey('', (a) => a);
// @ts-expect-error: flatMap needs an iterable
words.flatMap((word) => word.length);
// @ts-expect-error: a comparison returns a number
await words.top(1, (a, b) => a > b);
counts.aggregateByKey(
  [],
  // @ts-expect-error: an empty zero is taken for an array of numbers
  (all, n) => [...all, `${n}`],
  (a) => a,
);
// @ts-expect-error: there is no third side
words.zipPartitions(counts, (_left, _right, third) => third);
// @ts-expect-error: a sort key has no such option
words.sortBy([{ by: (word) => word, descending: true }]);
// @ts-expect-error: strings are not pairs
words.topByKey(1);
// @ts-expect-error: the sides have different rows
words.zip(counts).subtract(words);

// @ts-expect-error: strings have no sum
await words.sum();
// @ts-expect-error: pairs have no histogram
await counts.histogram(2);

// @ts-expect-error: it counts numbers
ctx.longAccumulator().add('1');
// @ts-expect-error: a broadcast is read-only
ctx.broadcast(1).value = 2;
// @ts-expect-error: there is no such option
new Context({ worker: 2 });
