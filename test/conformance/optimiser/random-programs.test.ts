/** Random programs must give the same with the optimiser as without. `OPTIMISER_RUNS=2000` tries more seeds. */
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { unsafeUniformIntDistribution, xoroshiro128plus } from 'pure-rand';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { fileContext, onCluster } from '../fixture.js';
import { span } from '../observe.js';
import { CHANGES, CONSTANTS, SURROUNDINGS, TESTS, VIEWS } from './ways.js';

const RUNS = Number(process.env.OPTIMISER_RUNS ?? (onCluster ? 30 : 250));
const FIELDS = ['id', 'a', 'b', 'c', 'long', 'day', 'absent'];

const [optimised, plain] = [fileContext(), fileContext({ optimize: false })];
const folder = mkdtempSync(join(tmpdir(), 'millrace-optimiser-'));
afterAll(() => rmSync(folder, { recursive: true, force: true }));

const rows = span(0, 47).map((id) => ({
  id,
  a: id % 7 === 0 ? null : id / 2,
  b: `s${id >> 3}`,
  c: id === 20 ? NaN : id % 4,
  long: BigInt(id),
  day: id % 11 === 0 ? null : new Date(Date.UTC(2024, 0, id)),
}));

beforeAll(async () => {
  const all = plain.parallelize(rows, 1);
  await all.saveAsParquet(join(folder, 'parquet'), { rowGroupSize: 16 });
  await all.saveAsCsv(join(folder, 'csv'));
  const uneven = all.map(({ a, c, ...rest }) => ({
    ...rest,
    a: a ?? undefined,
    c: c || null,
    deep: { a: c || 0, b: [1] },
  }));
  await uneven.saveAsJson(join(folder, 'json'));
});

const SOURCES = [
  'ctx.parquetFile(`${folder}/parquet`)',
  'ctx.parquetFile(`${folder}/parquet`)',
  'ctx.csvFile(`${folder}/csv`, { inferTypes: true })',
  'ctx.jsonFile(`${folder}/json`)',
  'ctx.parallelize(rows, 2)',
];

/** Each turns the records of `rdd` into other records. */
const STEPS = [
  'rdd.map((r) => CHANGE)',
  'rdd.map(async (r) => CHANGE)',
  'rdd.filter((r) => TEST)',
  'rdd.filter((r) => TEST)',
  'rdd.filter((r) => TEST).filter((r) => TEST)',
  'rdd.flatMap((r) => (r.id % 3 ? [r] : []))',
  'rdd.map((r) => (counted.add(1), r))',
  'rdd.map((r) => (seen.add(VIEW), r))',
  'rdd.mapPartitions(function* (all) { for (const r of all) if (TEST) yield r; })',
  'rdd.mapPartitionsWithIndex((at, all) => [...all].slice(at))',
  'rdd.union(SOURCE)',
  'rdd.filter((r) => TEST).union(rdd.filter((r) => TEST))',
  'rdd.sample(false, 0.7, 1)',
  'rdd.repartition(2)',
  'rdd.sortBy((r) => VIEW)',
  'rdd.sortBy([(r) => r.F, (r) => VIEW], [false, true])',
  'rdd.keyBy((r) => r.c).topByKey(9, [(r) => r.F], 2).flatMap(([, all]) => all)',
  'rdd.zipWithIndex().map(([r, id]) => ({ ...r, id }))',
  'rdd.glom().flatMap((all) => all)',
  'rdd.keyBy((r) => r.id).join(SOURCE.keyBy((r) => r.id), 2).map(([, [r, deep]]) => ({ ...r, deep }))',
  'rdd.keyBy((r) => r.id).leftOuterJoin(rdd.filter((r) => TEST).keyBy((r) => r.id), 2).values().map(([a, b]) => b ?? a)',
  'rdd.keyBy((r) => r.id).subtractByKey(SOURCE.keyBy((r) => r.c)).values()',
  'rdd.groupBy((r) => VIEW, 2).flatMapValues((all) => all.filter((r) => TEST)).values()',
  'rdd.keyBy((r) => r.c).cogroup(SOURCE.keyBy((r) => r.c), 2).flatMap(([, [a, b]]) => [a[0] ?? {}, ...b.slice(-1)])',
  'rdd.keyBy((r) => r.c).reduceByKey((r, other) => (TEST ? r : other), 2).values()',
  'rdd.keyBy((r) => r.c).aggregateByKey([], (all, r) => [...all, VIEW], (a, b) => [...a, ...b], 2).map(([id, a]) => ({ id, a }))',
  'rdd.map((r) => [0, { ...r }]).mapValues((r) => [r, r]).partitionBy(2).map(([, [r, twin]]) => (Object.assign(twin, { a: 1 }), r))',
  'rdd.map((r) => ({ b: r.b, c: r.c })).distinct(2)',
  'rdd.map((r) => r).cache()',
  'rdd.map((r) => r).localCheckpoint()',
];

const ACTIONS = [
  'rdd.map((r) => VIEW).collect()',
  'rdd.map((r) => VIEW).collect()',
  'rdd.map((r) => [VIEW, VIEW]).glom().collect()',
  'rdd.collect()',
  'rdd.count()',
  'rdd.map((r) => VIEW).take(3)',
  'rdd.foreach((r) => seen.add(VIEW))',
  'rdd.aggregate([], (all, r) => [...all, VIEW], (a, b) => [...a, ...b])',
  'rdd.keyBy((r) => VIEW).countByKey()',
  'rdd.cache().map((r) => VIEW).collect()',
  'rdd.unpersist().then(() => rdd.map((r) => VIEW).collect())',
  'Promise.all([rdd.map((r) => r.F).collect(), rdd.map((r) => r.G).collect()])',
];

function programOf(seed: number): string {
  const random = xoroshiro128plus(seed);
  const upTo = (most: number) => unsafeUniformIntDistribution(0, most, random);
  const oneOf = (options: string[]) => options[upTo(options.length - 1)];
  const lists = { SOURCE: SOURCES, CHANGE: CHANGES, TEST: TESTS, K: CONSTANTS };
  const fill = (template: string): string => {
    const [F, G] = [oneOf(FIELDS), oneOf(FIELDS)];
    return template.replace(/\b(SOURCE|CHANGE|TEST|VIEW|K|F|G)\b/g, (hole) => {
      if (hole === 'F' || hole === 'G') return hole === 'F' ? F : G;
      // One awkward view makes its row whole, which would hide a mistake about the others.
      const text = fill(oneOf(hole === 'VIEW' ? (upTo(1) ? VIEWS : VIEWS.slice(0, 4)) : lists[hole]));
      return hole === 'SOURCE' ? text : `(${text})`;
    });
  };
  const lines = [fill('const made = [SOURCE];')];
  for (let steps = upTo(3); steps > 0; steps--) lines.push(`rdd = made.at(-1); made.push(${fill(oneOf(STEPS))});`);
  const actionCount = 1 + upTo(2);
  for (let at = 0; at < actionCount; at++) {
    // Actions that run at once may share a stage, so only the last is of that kind, and its counts are not compared.
    const action = oneOf(at === actionCount - 1 ? ACTIONS : ACTIONS.slice(0, -1));
    const counts = action.startsWith('Promise') ? '' : ', counted.value, [...seen.value]';
    lines.push(`rdd = made.at(-${1 + (upTo(3) % 2)}) ?? made[0]; results.push(await ${fill(action)}${counts});`);
  }
  return lines.join('\n');
}

function compile(program: string) {
  const start = 'const [counted, seen, results] = [ctx.longAccumulator(), ctx.collectionAccumulator(), []]; let rdd;';
  return new Function(
    'ctx',
    'folder',
    'rows',
    `'use strict'; return (async () => { ${SURROUNDINGS} ${start}\n${program}\nreturn results; })()`,
  );
}

/** Unlike `toEqual`, it tells the order of an object's keys. */
const inOrder = (value: unknown) => JSON.stringify(value, (_, item) => (typeof item === 'bigint' ? `${item}n` : item));

async function compare(program: string, name: string): Promise<boolean> {
  const run = compile(program);
  const expected = await run(plain, folder, rows).catch(() => undefined);
  if (!expected) return false;
  const actual = await run(optimised, folder, rows).catch((error: Error) => error);
  expect(actual, `${name}:\n${program}`).toStrictEqual(expected);
  expect(inOrder(actual), `${name}:\n${program}`).toBe(inOrder(expected));
  return true;
}

test('every way to see a row gives the same, from a file and through a shuffle', async () => {
  for (const view of VIEWS) {
    const fn = `(r) => (${view.replaceAll(/\bF\b/g, 'a').replaceAll(/\bG\b/g, 'c')})`;
    const program = `results.push(await ${SOURCES[0]}.coalesce(1).repartition(1).map(${fn}).collect());`;
    expect(await compare(program, view), view).toBe(true);
  }
});

test(
  `${RUNS} random programs give the same rows, order and accumulators`,
  { timeout: 120_000 + 500 * RUNS },
  async () => {
    let succeeded = 0;
    for (const seed of span(1, RUNS)) succeeded += Number(await compare(programOf(seed), `Seed ${seed}`));
    expect(succeeded).toBeGreaterThan(0.8 * RUNS);
  },
);
