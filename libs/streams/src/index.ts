export type { BatchProgress } from '#plan';
export { StreamSink } from './api/sink.js';
export { Context } from './context.js';
export { StreamError } from './query/stream-error.js';
export { StreamQuery } from './query/stream-query.js';
export { Stream } from './stream.js';
export type * from './types.js';
