import { Statistics } from './api/statistics.js';

/**
 * A resilient distributed dataset: rows in partitions, with the recipe that computes them. It never changes.
 * Transformations give a new RDD at once and compute nothing; actions run jobs and give promises.
 *
 * Its methods are listed in `api/`, a subject to a file, and each hands over to `operators/` or `actions/`.
 */
export class RDD<out T> extends Statistics<T> {}
