/** Kernels that choose rows at random. A seed and a partition always choose alike. */
import { randomBinomial, randomPoisson } from 'd3-random';
import { rowsOf } from '#codec';
import { KeyTable } from '../aggregate/key-table.js';
import type { Batches } from '../pipeline/flow.js';
import { type Fractions, fractionLookup } from '../statistics/fractions.js';
import { seededRandom } from '../statistics/random.js';
import type { KernelScope, Results } from './kernel.js';

/** Draws a number for each row and keeps those in [low, high), so that ranges which do not overlap share no row. */
export function sample({ seed, low, high }: { seed: number; low: number; high: number }, scope: KernelScope): Batches {
  const random = seededRandom(seed, scope.partition);
  const chosen = (): boolean => {
    const drawn = random();
    return drawn >= low && drawn < high;
  };
  return scope.input.through(scope.maxRows, (batch) => [rowsOf(batch).filter(chosen)]);
}

export function resample({ seed, fraction }: { seed: number; fraction: number }, scope: KernelScope): Batches {
  const copies = randomPoisson.source(seededRandom(seed, scope.partition))(fraction);
  return scope.input.through(scope.maxRows, (batch) => [
    rowsOf(batch).flatMap((row) => new Array<unknown>(copies()).fill(row)),
  ]);
}

interface ByKeyArgs {
  seed: number;
  withReplacement: boolean;
}

export function sampleKeys(
  { seed, withReplacement, fractions }: ByKeyArgs & { fractions: Fractions },
  scope: KernelScope,
): Batches {
  const random = seededRandom(seed, scope.partition);
  const poisson = randomPoisson.source(random);
  const fractionOf = fractionLookup(fractions);
  return scope.input.selectPairs(
    (key) => (withReplacement ? poisson(fractionOf(key))() : Number(random() < fractionOf(key))),
    scope.maxRows,
  );
}

/** How many rows of a key a partition has, and how many it is to give. */
export type Quota = [key: unknown, rows: number, wanted: number];

export function sampleQuotas(
  { seed, withReplacement, quotas }: ByKeyArgs & { quotas: Quota[][] },
  scope: KernelScope,
): Batches {
  const random = seededRandom(seed, scope.partition);
  const binomial = randomBinomial.source(random);
  const table = new KeyTable();
  const left = quotas[scope.partition].map(([key, rows, wanted]) => ({
    entry: table.numberOf(key, true),
    rows,
    wanted,
  }));
  return scope.input.selectPairs((key) => {
    const quota = left[table.numberOf(key, false)] as (typeof left)[number] | undefined;
    if (!quota || quota.wanted === 0) return 0;
    const copies = withReplacement
      ? binomial(quota.wanted, 1 / quota.rows)()
      : Number(random() * quota.rows < quota.wanted);
    quota.rows--;
    quota.wanted -= copies;
    return copies;
  }, scope.maxRows);
}

/** The rows at `positions[partition]`, which ascend. */
export function* pick({ positions }: { positions: number[][] }, { input, partition }: KernelScope): Batches {
  const wanted = positions[partition];
  const picked: unknown[] = [];
  let at = 0;
  yield* input.each((row) => at++ === wanted[picked.length] && picked.push(row) === wanted.length);
  yield picked;
}

export interface KeySample {
  /** How many rows the partition has. */
  rows: number;
  keys: unknown[];
}

/** An even sample of `size` keys, by Li's reservoir algorithm L, which draws only for the rows that it keeps. */
export function* reservoir({ size }: { size: number }, { input, partition }: KernelScope): Results<KeySample> {
  const random = seededRandom(size, partition);
  const found: KeySample = { rows: 0, keys: [] };
  let [weight, next] = [1, size - 1];
  const skip = (): void => {
    weight *= (1 - random()) ** (1 / size);
    next += Math.floor(Math.log(1 - random()) / Math.log1p(-weight)) + 1;
  };
  skip();
  yield* input.eachPair((key) => {
    if (found.rows < size) found.keys.push(key);
    else if (found.rows === next) {
      found.keys[Math.floor(random() * size)] = key;
      skip();
    }
    found.rows++;
  });
  yield [found];
}
