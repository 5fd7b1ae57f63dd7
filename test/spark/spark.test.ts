/** Holds Millrace to real Spark on random pipelines. SEED and PIPELINES choose others, and MILLRACE_URL a cluster. */
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Context } from 'millrace';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { scratchFolder } from '../infra/leftovers.js';
import { runOnMillrace } from './on-millrace.js';
import { runOnSpark } from './on-spark.js';
import { ACTIONS, BINARY_STEPS, FAILED, lineagesOf, type Outcome, randomPipelines, UNARY_STEPS } from './pipelines.js';

const pipelines = randomPipelines(Number(process.env.SEED ?? 1), Number(process.env.PIPELINES ?? 400));
const folder = scratchFolder('spark');
const plain = new Context({ maxAttempts: 1 });
const withParallelism = new Context({ maxAttempts: 1, defaultParallelism: 3 });
let onSpark: Outcome[];

beforeAll(async () => {
  for (const { source } of pipelines.flatMap(lineagesOf)) {
    if (source.kind === 'textFile')
      for (const { name, text } of source.files) writeFileSync(join(folder.path, name), text);
  }
  onSpark = await runOnSpark(pipelines, folder.path);
});

afterAll(() => Promise.all([plain.close(), withParallelism.close(), folder.remove()]));

/** The JVM's integers have no negative zero. */
const unsigned = (value: unknown): unknown => (Array.isArray(value) ? value.map(unsigned) : value === 0 ? 0 : value);

/** Spark merges partial statistics in the order that tasks finish, which moves their last digits. */
const roughly = (value: number) =>
  Number.isFinite(value) ? expect.closeTo(value, 9 - Math.log10(1 + Math.abs(value))) : value;

/** A deliberate difference: Spark refuses `stats` of no partitions, and Millrace gives those of no rows. */
const statsFrom = (result: unknown) =>
  result === FAILED ? [0, 0, 0, NaN, NaN, Infinity, -Infinity, NaN, NaN] : (result as number[]).map(roughly);

test('the pipelines use every step and action', () => {
  const steps = new Set(pipelines.flatMap(({ steps }) => steps.map(({ op }) => op)));
  expect(steps).toEqual(new Set([...UNARY_STEPS, ...BINARY_STEPS]));
  expect(new Set(pipelines.flatMap(({ actions }) => actions.map(({ op }) => op)))).toEqual(new Set(ACTIONS));
});

test('Spark refuses actions only for want of rows', () => {
  const refused = onSpark.filter(({ results }) => results.includes(FAILED));
  expect(refused.flatMap(({ partitions }) => partitions.flat())).toEqual([]);
});

for (const [id, pipeline] of pipelines.entries()) {
  const { source, steps, actions, defaultParallelism } = pipeline;
  const chain = [source.kind, ...steps.map(({ op }) => op)].join('.');

  test(`${id}: ${chain}, then ${actions.map(({ op }) => op).join(' and ')}`, async () => {
    const ctx = defaultParallelism === null ? plain : withParallelism;
    const { shapes, partitions, results } = await runOnMillrace(ctx, pipeline, id, folder.path);
    const expected = onSpark[id].results.map((result, index) =>
      actions[index].op === 'stats' ? statsFrom(result) : result,
    );
    expect({ shapes, partitions: unsigned(partitions), results: unsigned(results) }, JSON.stringify(pipeline)).toEqual({
      ...onSpark[id],
      results: expected,
    });
  });
}
