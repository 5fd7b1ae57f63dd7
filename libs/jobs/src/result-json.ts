/** A job's result as JSON. What plain `JSON.stringify` would drop or refuse, such as a Map, gets a form of its own. */
import { types } from 'node:util';
import { messageOf, MillraceError, RESULT_PART_BYTES } from '#plan';
import { RDD } from '#rdd';
import { Stream, StreamSink } from '#streams';

export const MAX_RESULT_BYTES = 256 * 1024 * 1024;

function refuse(what: string, remedy: string, cause?: unknown): never {
  throw new MillraceError('MILLRACE_CANNOT_ENCODE', `The job's result ${what}. ${remedy}`, { cause });
}

/** It reads the holder, because `value` has been through `toJSON` already. */
function replace(this: Record<string, unknown>, key: string, value: unknown): unknown {
  const original = this[key];
  if (types.isUint8Array(original)) return Buffer.from(original).toString('base64');
  if (typeof value === 'bigint' || (typeof value === 'number' && !Number.isFinite(value))) return String(value);
  if (typeof value === 'function') refuse('holds a function', 'Return data.');
  if (typeof value !== 'object' || value === null) return value;
  if (value instanceof RDD) refuse('holds an RDD', 'Return what an action gives, such as await rdd.collect().');
  if (value instanceof Stream || value instanceof StreamSink)
    refuse('holds a stream that was never started', 'Call start() on its sink.');
  if (types.isPromise(value)) refuse('holds a promise', 'Await it.');
  if (Symbol.asyncIterator in value) refuse('holds an async iterable', 'Return it alone, or collect it first.');
  return !Array.isArray(value) && Symbol.iterator in value ? [...(value as Iterable<unknown>)] : value;
}

function jsonOf(value: unknown): string {
  try {
    return JSON.stringify(value, replace) ?? 'null';
  } catch (error) {
    if (error instanceof MillraceError) throw error;
    refuse(`cannot be written as JSON: ${messageOf(error)}`, 'Return plain data.', error);
  }
}

function isSequence(value: unknown): value is Iterable<unknown> | AsyncIterable<unknown> {
  if (typeof value !== 'object' || value === null || types.isUint8Array(value) || 'toJSON' in value) return false;
  return !(value instanceof RDD) && (Symbol.iterator in value || Symbol.asyncIterator in value);
}

/** A sequence goes an item at a time, so one that is computed as it is read is never all in memory. */
async function* textsOf(result: unknown): AsyncGenerator<string> {
  if (!isSequence(result)) return yield jsonOf(result);
  let [text, separator] = ['[', ''];
  for await (const item of result) {
    text += separator + jsonOf(item);
    separator = ',';
    if (text.length < RESULT_PART_BYTES) continue;
    yield text;
    text = '';
  }
  yield `${text}]`;
}

/** Every part but the last has `RESULT_PART_BYTES`. */
export async function* resultParts(result: unknown): AsyncGenerator<Buffer> {
  let [rest, total] = [Buffer.alloc(0), 0];
  for await (const text of textsOf(result)) {
    if ((total += Buffer.byteLength(text)) > MAX_RESULT_BYTES) {
      throw new MillraceError(
        'MILLRACE_RESULT_TOO_LARGE',
        `The job's result is more than ${MAX_RESULT_BYTES / 2 ** 20} MB of JSON. Save it, and return the path.`,
      );
    }
    rest = Buffer.concat([rest, Buffer.from(text)]);
    for (; rest.length > RESULT_PART_BYTES; rest = rest.subarray(RESULT_PART_BYTES)) {
      yield rest.subarray(0, RESULT_PART_BYTES);
    }
  }
  yield rest;
}
