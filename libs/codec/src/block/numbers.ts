// A run of numbers is a width byte, then each number in that many bytes: uint8, int16, int32 or float64.

import type { ByteReader } from './byte-reader.js';
import { type ByteWriter, setDouble } from './byte-writer.js';
import { corrupt } from './format.js';

/** The fewest bytes that hold each of the values, or 0 if one of them is not a number. */
export function widthOf(values: readonly unknown[]): number {
  let signs = 0;
  let magnitudes = 0;
  let integers = true;
  for (let i = 0; i < values.length; i++) {
    const value = values[i];
    if (typeof value !== 'number') return 0;
    if ((value | 0) !== value || Object.is(value, -0)) integers = false;
    signs |= value >> 31;
    magnitudes |= value ^ (value >> 31);
  }
  if (!integers) return 8;
  return signs === 0 && magnitudes < 0x100 ? 1 : magnitudes < 0x8000 ? 2 : 4;
}

export function writeNumbers(out: ByteWriter, values: readonly number[], width = widthOf(values)): void {
  out.byte(width);
  writeAtWidth(out, values, width);
}

/** Appends numbers to a run whose width byte is already written. */
export function writeAtWidth(out: ByteWriter, values: readonly number[], width: number): void {
  const count = values.length;
  const at = out.reserve(count * width);
  const { view } = out;
  if (width === 1) for (let i = 0; i < count; i++) view.setUint8(at + i, values[i]);
  else if (width === 2) for (let i = 0; i < count; i++) view.setInt16(at + 2 * i, values[i], true);
  else if (width === 4) for (let i = 0; i < count; i++) view.setInt32(at + 4 * i, values[i], true);
  else for (let i = 0; i < count; i++) setDouble(view, at + 8 * i, values[i]);
}

export function readWidth(input: ByteReader): number {
  const width = input.byte();
  if (width !== 1 && width !== 2 && width !== 4 && width !== 8) throw corrupt(`it has numbers ${width} bytes wide`);
  return width;
}

export function readNumbers(input: ByteReader, count: number, width = readWidth(input)): number[] {
  const at = input.take(count * width);
  const { view } = input;
  // Doubles and integers are allocated at separate sites, so that V8 keeps each sort of array in its compact form.
  if (width === 8) {
    const doubles = new Array<number>(count);
    for (let i = 0; i < count; i++) doubles[i] = view.getFloat64(at + 8 * i, true);
    return doubles;
  }
  const integers = new Array<number>(count);
  if (width === 1) for (let i = 0; i < count; i++) integers[i] = view.getUint8(at + i);
  else if (width === 2) for (let i = 0; i < count; i++) integers[i] = view.getInt16(at + 2 * i, true);
  else for (let i = 0; i < count; i++) integers[i] = view.getInt32(at + 4 * i, true);
  return integers;
}

/** Reads the lengths of `count` strings, arrays or binaries, and checks that the block can hold their sum. */
export function readLengths(input: ByteReader, count: number): { lengths: number[]; total: number } {
  const width = readWidth(input);
  if (width === 8) throw corrupt('its lengths are not integers');
  const lengths = readNumbers(input, count, width);
  let total = 0;
  for (let i = 0; i < count; i++) {
    if (lengths[i] < 0) throw corrupt('it has a negative length');
    total += lengths[i];
  }
  return { lengths, total: input.bounded(total) };
}
