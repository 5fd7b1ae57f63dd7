/** Operators that keep rows at random. */
import { types } from 'node:util';
import { copyOf, preview } from '#codec';
import { fractionLookup, type Fractions, KeyTable, type Quota, seededRandom } from '#runtime';
import type { Call } from '../graph/call.js';
import { aligned, Dataset, narrow } from '../graph/dataset.js';
import { step } from '../graph/step.js';
import { countingKeys } from './by-key.js';

/** Lets a fraction that was computed come out a little above 1. */
const ROUNDING = 1e-6;
/** Keeps the copies of one row within what an array holds. */
const MAX_COPIES = 1e6;

function checkFraction(call: Call, name: string, fraction: unknown, withReplacement: boolean): number {
  const roundedUp = typeof fraction === 'number' && fraction > 1 && fraction <= 1 + ROUNDING;
  return withReplacement
    ? call.number(name, fraction, 0, MAX_COPIES)
    : call.number(name, roundedUp ? 1 : fraction, 0, 1);
}

export function sample(
  call: Call,
  input: Dataset,
  withReplacement: boolean,
  share: number,
  givenSeed?: number,
): Dataset {
  const fraction = checkFraction(call, 'the fraction', share, call.boolean('withReplacement', withReplacement));
  const seed = call.seed(givenSeed);
  return narrow(
    call,
    input,
    withReplacement ? step('resample', { seed, fraction }) : step('sample', { seed, low: 0, high: fraction }),
    true,
  );
}

export function randomSplit(call: Call, input: Dataset, weights: readonly number[], givenSeed?: number): Dataset[] {
  const valid = Array.isArray(weights) && Array.from(weights).every((weight) => Number.isFinite(weight) && weight >= 0);
  const total = valid ? weights.reduce((sum: number, weight: number) => sum + weight, 0) : 0;
  if (!(total > 0 && total < Infinity))
    throw call.invalid('the weights', 'an array of numbers, none negative and not all 0', weights);
  const seed = call.seed(givenSeed);
  let passed = 0;
  return weights.map((weight) =>
    narrow(call, input, step('sample', { seed, low: passed / total, high: (passed += weight) / total }), true),
  );
}

export interface KeySampling {
  withReplacement: boolean;
  fractions: unknown;
  seed?: number;
}

function settingsOf(
  call: Call,
  { withReplacement, fractions, seed }: KeySampling,
): Required<KeySampling> & { fractions: Fractions } {
  call.boolean('withReplacement', withReplacement);
  const byName = !types.isMap(fractions);
  if (typeof fractions !== 'object' || fractions === null || Array.isArray(fractions)) {
    throw call.invalid('the fractions', 'a Map or an object from each key to its fraction', fractions);
  }
  const entries = (byName ? Object.entries(fractions) : [...(fractions as Map<unknown, unknown>)]).map(
    ([key, fraction]): [unknown, number] => [
      copyOf(key),
      checkFraction(call, `the fraction for ${preview(key)}`, fraction, withReplacement),
    ],
  );
  return { withReplacement, fractions: { entries, byName }, seed: call.seed(seed) };
}

export function sampleByKey(call: Call, input: Dataset, sampling: KeySampling): Dataset {
  return narrow(call, input, step('sampleKeys', settingsOf(call, sampling)), true);
}

/** The first action counts each key in each partition, and shares the key's sample out among them. */
export function sampleByKeyExact(call: Call, input: Dataset, sampling: KeySampling): Dataset {
  const { withReplacement, fractions, seed } = settingsOf(call, sampling);
  return Dataset.define(call, {
    after: [input.deferred],
    prepare: async (action) => quotasOf(await action.for(call).run(input, countingKeys('whole')), fractions, seed),
    plan: (quotas: Quota[][] = []) =>
      aligned([input], step('sampleQuotas', { seed, withReplacement, quotas }), input.partitioner),
  });
}

/** Shares are in proportion to the counts, and rounded from a random offset, so every row of a key has the same chance. */
function quotasOf(counts: [unknown, number][][], fractions: Fractions, seed: number): Quota[][] {
  const [table, fractionOf, random] = [new KeyTable(), fractionLookup(fractions), seededRandom(seed, -1)];
  const keys: { total: number; passed: number; given: number; offset: number }[] = [];
  for (const [key, rows] of counts.flat()) {
    (keys[table.numberOf(key, true)] ??= { total: 0, passed: 0, given: 0, offset: random() }).total += rows;
  }
  return counts.map((partition) =>
    partition.map(([key, rows]): Quota => {
      const state = keys[table.numberOf(key, false)];
      const size = Math.ceil(state.total * fractionOf(key));
      const due = Math.min(size, Math.floor((size * (state.passed += rows)) / state.total + state.offset));
      const wanted = due - state.given;
      state.given = due;
      return [key, rows, wanted];
    }),
  );
}
