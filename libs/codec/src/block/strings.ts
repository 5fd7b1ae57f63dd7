// Strings are stored as their lengths, then runs of whole strings, each run written and read with one native call.
// A run is Latin-1 if it can be and UTF-16 if not: both are plain copies for V8, and UTF-16 keeps lone surrogates.

import type { ByteReader } from './byte-reader.js';
import type { ByteWriter } from './byte-writer.js';
import { corrupt } from './format.js';
import { readLengths, writeNumbers } from './numbers.js';

/** Decoded strings are slices of their run and keep it alive, so runs are short. A longer string is a run by itself. */
const RUN_LENGTH = 16 * 1024;

const BEYOND_LATIN1 = /[\u0100-\uffff]/;

/** The length of each value, or `undefined` if one of them is not a string. */
export function stringLengths(values: readonly unknown[]): number[] | undefined {
  const lengths = new Array<number>(values.length);
  for (let i = 0; i < values.length; i++) {
    const value = values[i];
    if (typeof value !== 'string') return undefined;
    lengths[i] = value.length;
  }
  return lengths;
}

export function writeStrings(out: ByteWriter, values: readonly string[], lengths: readonly number[]): void {
  writeNumbers(out, lengths);
  for (let next = 0; next < values.length;) {
    const first = next;
    let length = lengths[next];
    let text = values[next++];
    while (next < values.length && length + lengths[next] <= RUN_LENGTH) {
      length += lengths[next];
      text += values[next++];
    }
    const width = BEYOND_LATIN1.test(text) ? 2 : 1;
    out.varint(next - first);
    out.byte(width);
    const at = out.reserve(length * width);
    out.bytes.write(text, at, length * width, width === 1 ? 'latin1' : 'utf16le');
  }
}

export function readStrings(input: ByteReader, count: number): string[] {
  const { lengths } = readLengths(input, count);
  const values = new Array<string>(count);
  for (let next = 0; next < count;) {
    const end = next + input.varint();
    const width = input.byte();
    if (end > count || (width !== 1 && width !== 2)) throw corrupt('a run of strings in it is malformed');
    let length = 0;
    for (let i = next; i < end; i++) length += lengths[i];
    const text = input.bytes.toString(width === 1 ? 'latin1' : 'utf16le', input.take(length * width), input.position);
    for (let offset = 0; next < end; next++) values[next] = text.substring(offset, (offset += lengths[next]));
  }
  return values;
}
