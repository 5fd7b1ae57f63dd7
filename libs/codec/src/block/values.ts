import { rowsOf } from '../batch.js';
import { decodeBlock, encodeBlock } from './block.js';

/** One value, as a block of one row. */
export function encodeValue(value: unknown): Uint8Array {
  return encodeBlock([value]);
}

export function decodeValue(bytes: Uint8Array): unknown {
  return rowsOf(decodeBlock(bytes))[0];
}

/** A deep copy, under the same rules as a row that travels. */
export function copyOf<T>(value: T): T {
  return decodeValue(encodeValue(value)) as T;
}
