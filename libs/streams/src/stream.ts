import { Sinks } from './api/sinks.js';

/** An RDD for each batch of a source. Its operators describe the work, and starting a sink does it. */
export class Stream<T> extends Sinks<T> {}
