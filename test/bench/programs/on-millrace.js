// The workloads on Millrace, embedded or on the cluster that MILLRACE_URL names. The other programs here mirror it.
import { Context } from 'millrace';
import { measure, mix, plan, rowsOf } from './protocol.js';

const { partitions, data } = plan;
const ctx = new Context({ workers: 2, defaultParallelism: partitions, memoryLimitMb: plan.memoryMb });
const add = (a, b) => a + b;
const addBoth = (a, b) => [a[0] + b[0], a[1] + b[1]];

/** How many pairs there are, and the sum of what `score` gives for their values. */
const summary = (pairs, score) =>
  pairs.aggregate([0, 0], (total, [, value]) => [total[0] + 1, total[1] + score(value)], addBoth);

const records = () => ctx.textFile(data, partitions).map((line) => [line.slice(0, 10), line.slice(10)]);

/** Rows of 100 bytes, against one row for each of a million keys. */
function joinByKey(keyOf) {
  const facts = ctx.range(0, rowsOf(2e6)).map((n) => [keyOf(n), String(mix(n)).padEnd(100, 'x')]);
  const names = ctx.range(0, 1e6).map((n) => [n, 1]);
  return summary(facts.join(names), ([text, one]) => text.length + one);
}

const workloads = {
  'word-count'() {
    const counts = ctx
      .textFile(data, partitions)
      .flatMap((line) => line.split(' '))
      .filter((word) => word !== '')
      .map((word) => [word, 1])
      .reduceByKey(add);
    return summary(counts, (count) => (count * count) % 1000);
  },

  reduce() {
    const keys = rowsOf(5e6);
    const sums = ctx
      .range(0, 2 * keys)
      .map((n) => [mix(n % keys), n % 1000])
      .reduceByKey(add);
    return summary(sums, (sum) => sum);
  },

  async sort() {
    const parts = await records()
      .sortByKey()
      .mapPartitions((pairs) => {
        let [count, plain, weighted] = [0, 0, 0];
        for (const [key, value] of pairs) {
          const mark = (key.charCodeAt(9) + value.charCodeAt(0)) % 8;
          plain += mark;
          weighted += mark * count++;
        }
        return [[count, plain, weighted]];
      })
      .collect();
    // The remainder keeps the sum exact for 10 GB.
    return parts.reduce(
      ([rows, total], [count, plain, weighted]) => [rows + count, (total + weighted + rows * plain) % 1e15],
      [0, 0],
    );
  },

  join() {
    const keys = rowsOf(1e6);
    const facts = ctx.range(0, 6 * keys).map((n) => {
      const share = mix(n) / 2 ** 31;
      return [Math.floor(keys * share * share * share * share), n % 1000];
    });
    const names = ctx.range(0, keys).map((n) => [n, 'name ' + n]);
    return summary(facts.join(names), ([amount, name]) => amount + name.length);
  },

  group() {
    const keys = rowsOf(2e5);
    const groups = ctx
      .range(0, 50 * keys)
      .map((n) => [mix(n) % keys, n % 1000])
      .groupByKey();
    return summary(groups, (values) => values.length * Math.max(...values));
  },

  async 'page-rank'() {
    const pages = rowsOf(1e5);
    const links = ctx
      .range(0, pages)
      .map((page) => [page, Array.from({ length: 8 }, (_, at) => mix(mix(page) + at) % pages)])
      .partitionBy(partitions)
      .cache();
    let ranks = links.mapValues(() => 1);
    for (let round = 0; round < 10; round++) {
      ranks = links
        .join(ranks)
        .flatMap(([, [targets, rank]]) => targets.map((target) => [target, rank / targets.length]))
        .reduceByKey(add, partitions)
        .mapValues((sum) => 0.15 + 0.85 * sum);
    }
    const answer = await summary(ranks, (rank) => rank * rank);
    await links.unpersist();
    return answer;
  },

  async logistic() {
    const count = rowsOf(2e6);
    const points = ctx
      .range(0, count)
      .map((n) => {
        const x = [];
        for (let at = 0; at < 10; at++) x.push(mix(10 * n + at) / 2 ** 30 - 1);
        return { x, y: x[0] + x[3] > x[7] ? 1 : -1 };
      })
      .cache();
    let weights = new Array(10).fill(0.1);
    for (let round = 0; round < 40; round++) {
      const gradient = await points.aggregate(
        new Array(10).fill(0),
        (sum, { x, y }) => {
          let dot = 0;
          for (let at = 0; at < 10; at++) dot += weights[at] * x[at];
          const scale = (1 / (1 + Math.exp(-y * dot)) - 1) * y;
          for (let at = 0; at < 10; at++) sum[at] += scale * x[at];
          return sum;
        },
        (a, b) => a.map((value, at) => value + b[at]),
      );
      weights = weights.map((weight, at) => weight - gradient[at] / count);
    }
    await points.unpersist();
    return weights;
  },

  'first-result': async () => [
    await ctx
      .range(0, 100, 1, 2)
      .map((n) => n * 2)
      .reduce(add),
  ],

  async 'one-task'() {
    const one = ctx.parallelize([1], 1);
    let total = 0;
    for (let job = 0; job < 200; job++) total += await one.count();
    return [total];
  },

  'wide-shuffle': () =>
    summary(
      ctx
        .range(0, 1e6, 1, 1000)
        .map((n) => [n, n % 1000])
        .partitionBy(1000),
      (value) => value,
    ),

  'tiny-files': () =>
    summary(
      ctx
        .textFile(data)
        .flatMap((line) => line.split(' '))
        .map((word) => [word, 1])
        .reduceByKey(add, rowsOf(10_000)),
      (count) => count,
    ),

  'even-join': () => joinByKey((n) => mix(n) % 1e6),

  'hot-join': () => joinByKey((n) => (n % 10 === 0 ? mix(n) % 1e6 : 0)),

  'large-reduce': () =>
    summary(
      records().reduceByKey((a, b) => (a < b ? a : b)),
      (value) => value.length,
    ),

  'large-join': () =>
    summary(records().join(records().mapValues((value) => value.length)), ([value, length]) => value.length + length),
};

await measure(workloads[plan.workload]);
await ctx.close();
