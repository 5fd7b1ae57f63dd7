import jStat from 'jstat';
import type { Moments } from '#runtime';
import type { Bounded } from '../types.js';

const exactly = (value: number): Bounded => ({ mean: value, low: value, high: value, confidence: 1 });

const total = (values: number[]): number => values.reduce((a, b) => a + b, 0);

/**
 * Estimates a whole from its finished partitions. Rows may be spread at random, as Spark assumes, or partitions may
 * differ far more than that would make them. Each interval is the wider of the two that those models give. Both take
 * the finished partitions to be typical of the rest.
 */
export class Estimator {
  readonly #share: number;
  readonly #quantiles = new Map<number, number>();

  /** `partitions` is NaN if the deadline passed before they were counted. */
  constructor(
    private readonly finished: number,
    private readonly partitions: number,
    private readonly confidence: number,
  ) {
    this.#share = finished === partitions ? 1 : finished / partitions;
  }

  /** Partitions that counted nothing may be left out of `counts`. */
  count(counts: number[]): Bounded {
    const seen = total(counts);
    if (this.#share === 1) return exactly(seen);
    if (seen === 0) return { mean: 0, low: 0, high: Infinity, confidence: 0 };
    const estimate = this.#total(counts, seen, seen);
    return { ...estimate, low: Math.max(seen, Math.floor(estimate.low)), high: Math.ceil(estimate.high) };
  }

  sum(parts: Moments[], { count, sum, mean, squares }: Moments): Bounded {
    if (this.#share === 1) return exactly(sum);
    if (count === 0) return { mean: 0, low: -Infinity, high: Infinity, confidence: 0 };
    return this.#total(
      parts.map((part) => part.sum),
      squares + count * mean * mean,
      count,
    );
  }

  mean(parts: Moments[], { count, mean, squares }: Moments): Bounded {
    if (this.#share === 1) return exactly(mean);
    if (count < 2) return { mean, low: -Infinity, high: Infinity, confidence: 0 };
    const byRows = this.#quantile(count - 1) * Math.sqrt(((1 - this.#share) * squares) / (count - 1) / count);
    const residues = parts.map((part) => part.sum - mean * part.count);
    return this.#around(mean, Math.max(byRows, (this.#marginByPartitions(residues) * this.#share) / count));
  }

  /** `squares` is the sum of the squares of the `rows` that were added up. */
  #total(partials: number[], squares: number, rows: number): Bounded {
    const byRows = (this.#quantile(Math.max(1, rows - 1)) * Math.sqrt((1 - this.#share) * squares)) / this.#share;
    return this.#around(total(partials) / this.#share, Math.max(byRows, this.#marginByPartitions(partials)));
  }

  /** The margin of a total, taking the finished partitions as a sample without replacement. One alone shows no spread. */
  #marginByPartitions(partials: number[]): number {
    const { finished, partitions } = this;
    if (finished < 2) return 0;
    const mean = total(partials) / finished;
    const squares =
      total(partials.map((partial) => (partial - mean) ** 2)) + (finished - partials.length) * mean * mean;
    return squares === 0
      ? 0
      : this.#quantile(finished - 1) *
          partitions *
          Math.sqrt(((1 - this.#share) * squares) / (finished - 1) / finished);
  }

  #around(mean: number, margin: number): Bounded {
    const spread = this.confidence === 1 ? Infinity : margin;
    return { mean, low: mean - spread, high: mean + spread, confidence: this.confidence };
  }

  /** Of Student's t, which past a thousand degrees of freedom is as good as the normal distribution. */
  #quantile(degrees: number): number {
    const capped = Math.min(degrees, 1000);
    if (!this.#quantiles.has(capped))
      this.#quantiles.set(capped, jStat.studentt.inv((1 + this.confidence) / 2, capped));
    return this.#quantiles.get(capped)!;
  }
}
