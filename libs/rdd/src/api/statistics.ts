import { countApprox, countByKeyApprox, meanApprox, sumApprox } from '../actions/approximate.js';
import { describe } from '../actions/describe.js';
import { countApproxDistinct } from '../actions/distinct-counts.js';
import { histogram, sampleVariance, stats } from '../actions/numbers.js';
import { reshape } from '../operators/rows.js';
import type { ActionOptions, Bounded, Description, Histogram, Stats } from '../types.js';
import type { Handle } from './handle.js';
import type { Pairs } from './pair-operators.js';
import { Saving } from './saving.js';

/** The actions on numbers, and those that estimate. `confidence` defaults to 0.95. */
export abstract class Statistics<T> extends Saving<T> {
  /**
   * Each column's type, nulls, range and approximate distinct count, in one pass. The result is data, and prints as a table.
   *
   * @example console.log(await ctx.csvFile('orders.csv').describe());
   */
  describe(options?: ActionOptions): Promise<Description> {
    return this.run('describe', describe, options);
  }

  /** The count, sum, mean, variance, standard deviation, least and greatest, in one pass. */
  stats(this: Handle<number>, options?: ActionOptions): Promise<Stats> {
    return this.run('stats', stats, options);
  }

  /** The sum, which is 0 for no rows. */
  async sum(this: Handle<number>, options?: ActionOptions): Promise<number> {
    return (await this.run('sum', stats, options)).sum;
  }

  /** The mean, which is 0 for no rows. */
  async mean(this: Handle<number>, options?: ActionOptions): Promise<number> {
    return (await this.run('mean', stats, options)).mean;
  }

  /** The variance of the population, which divides by the count. */
  async variance(this: Handle<number>, options?: ActionOptions): Promise<number> {
    return (await this.run('variance', stats, options)).variance;
  }

  /** The square root of `variance`. */
  async stdev(this: Handle<number>, options?: ActionOptions): Promise<number> {
    return (await this.run('stdev', stats, options)).stdev;
  }

  /** The variance of a sample, which divides by one less than the count. */
  sampleVariance(this: Handle<number>, options?: ActionOptions): Promise<number> {
    return this.run('sampleVariance', sampleVariance, options);
  }

  /** The square root of `sampleVariance`. */
  async sampleStdev(this: Handle<number>, options?: ActionOptions): Promise<number> {
    return Math.sqrt(await this.run('sampleStdev', sampleVariance, options));
  }

  /** Counts rows in even buckets, or between the given edges. A bucket holds its lower edge, and the last both. */
  histogram(
    this: Handle<number>,
    bucketsOrEdges: number | readonly number[],
    options?: ActionOptions,
  ): Promise<Histogram> {
    return this.run('histogram', histogram, bucketsOrEdges, options);
  }

  /** The count, or an estimate from the partitions that are done after `timeoutMs`. */
  countApprox(timeoutMs: number, confidence?: number | ActionOptions, options?: ActionOptions): Promise<Bounded> {
    return this.run('countApprox', countApprox, { timeoutMs, confidence, options });
  }

  /** The sum, or an estimate from the partitions that are done after `timeoutMs`. */
  sumApprox(
    this: Handle<number>,
    timeoutMs: number,
    confidence?: number | ActionOptions,
    options?: ActionOptions,
  ): Promise<Bounded> {
    return this.run('sumApprox', sumApprox, { timeoutMs, confidence, options });
  }

  /** The mean, or an estimate from the partitions that are done after `timeoutMs`. */
  meanApprox(
    this: Handle<number>,
    timeoutMs: number,
    confidence?: number | ActionOptions,
    options?: ActionOptions,
  ): Promise<Bounded> {
    return this.run('meanApprox', meanApprox, { timeoutMs, confidence, options });
  }

  /** `countApprox` for each key. Keys that no finished partition has are missing. */
  countByKeyApprox<K>(
    this: Pairs<K, unknown>,
    timeoutMs: number,
    confidence?: number | ActionOptions,
    options?: ActionOptions,
  ): Promise<Map<K, Bounded>> {
    return this.run('countByKeyApprox', countByKeyApprox<K>, { timeoutMs, confidence, options });
  }

  /** `countApprox` for each distinct row. */
  countByValueApprox(
    timeoutMs: number,
    confidence?: number | ActionOptions,
    options?: ActionOptions,
  ): Promise<Map<T, Bounded>> {
    return this.run('countByValueApprox', (call, input) =>
      countByKeyApprox<T>(call, reshape(call, input, 'asKeys'), { timeoutMs, confidence, options }),
    );
  }

  /** About how many distinct rows there are, by HyperLogLog++: to a `relativeSD` of 0.05 by default, or with 2^p registers. */
  countApproxDistinct(relativeSD?: number | ActionOptions, options?: ActionOptions): Promise<number>;
  countApproxDistinct(p: number, sp: number, options?: ActionOptions): Promise<number>;
  countApproxDistinct(...args: unknown[]): Promise<number> {
    return this.run('countApproxDistinct', countApproxDistinct, args);
  }
}
