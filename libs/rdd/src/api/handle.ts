export type { RDD as Handle } from '../rdd.js';
