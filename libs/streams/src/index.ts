/**
 * Streams. Operators build a graph of _flows_ (`flows/`), and a query turns it into RDDs for one batch after another (`query/`). State lives in
 * logs beside the tasks (`state/`). Start at `stream.ts`, which lists the operators and sinks, then `query/runner.ts`.
 */
export type { BatchProgress } from '#plan';
export { StreamSink } from './api/sink.js';
export { Context } from './context.js';
export { StreamError } from './query/stream-error.js';
export { StreamQuery } from './query/stream-query.js';
export { Stream } from './stream.js';
export type * from './types.js';
