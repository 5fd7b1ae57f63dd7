import { type Batch, Pairs } from '../batch.js';

function withoutStack<T extends Error>(error: T): T {
  delete error.stack;
  return error;
}

const shared = { id: 1 };

/** Between them these use every layout, column type and tag of format version 1. */
export const GOLDEN_BATCHES: Record<string, Batch> = {
  empty: [],
  wordCounts: new Pairs(['to', 'bé'], [2, 300]),
  sharedAcrossPair: new Pairs([shared], [shared]),
  numbers: [[1, -2, 70_000, 0.5]],
  strings: ['日\ud800', ''],
  records: [
    { at: new Date(5), ok: true, tags: ['a'], xs: [1.5], raw: Buffer.of(1) },
    { at: undefined, ok: null, tags: [], xs: [], raw: Buffer.of(2, 3) },
  ],
  primitives: [[undefined, null, false, true, 200, -3, -0, 'a', -255n], new Set([Object(1)])],
  containers: [Object.assign(Array(2), { 1: 1, x: 2 }), Object.create(null), new Map([[new Date(1), /a/g]])],
  binaries: [Float64Array.of(1), Int16Array.of(-2), Uint8Array.of(3).buffer, new DataView(Uint8Array.of(4).buffer)],
  errors: [withoutStack(Object.assign(new TypeError('bad'), { code: 'E' }))],
};
