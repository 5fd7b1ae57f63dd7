/** The types that most columns have, which are read into typed arrays. */
import type { DecodedArray } from 'hyparquet';
import { asBuffer } from '../bytes.js';
import { longAsNumber } from '../longs.js';
import { MAX_DOUBLE_DIGITS } from './decimals.js';
import type { LeafField } from './fields.js';
import { type LeafType, leafTypeOf } from './leaf-types.js';
import { converterOf, exactDouble, type Reading } from './leaf-values.js';
import type { ParquetType } from './schema.js';
import { DAY_MS, floorDivide, MAX_MS, PER_MS } from './times.js';
import { Doubles, Integers, Longs, Strings, Times } from './vectors.js';

export interface Scalar {
  kind: 'number' | 'time' | 'string';
  /** From values as they are stored. */
  vectorOf(stored: DecodedArray): Integers | Doubles | Longs | Times | Strings;
}

const number = (vectorOf: Scalar['vectorOf']): Scalar => ({ kind: 'number', vectorOf });

/** `wide` is the type that the column has throughout its table. Gives `undefined` for any other type. */
export function scalarOf({ type, path }: LeafField, wide: ParquetType, reading: Reading): Scalar | undefined {
  const [from, to] = [type, wide].map((name) => (typeof name === 'string' ? leafTypeOf(name) : undefined));
  if (!from || !to || reading.form || reading.onRounding) return undefined;
  const physical = path.at(-1)!.element.type;
  if (to.kind === 'decimal' && to.precision > MAX_DOUBLE_DIGITS) return undefined;
  switch (from.kind) {
    case 'decimal': {
      const divisor = Number(`1e${from.scale}`);
      return physical === 'BYTE_ARRAY'
        ? undefined
        : number((stored) => new Doubles(divide(doublesOf(stored), divisor)));
    }
    case 'string':
      if (physical !== 'BYTE_ARRAY') return undefined;
      return {
        kind: 'string',
        vectorOf: (stored) =>
          new Strings(Array.from(stored as Uint8Array[], (bytes) => reading.textOf(asBuffer(bytes)))),
      };
    case 'date':
    case 'timestamp':
      return reading.times === 'string' ? undefined : timeScalar(from, converterOf(type!, type!, reading));
    case 'float':
    case 'double':
      return number((stored) => new Doubles(doublesOf(stored)));
    case 'int8':
    case 'int16':
    case 'int32':
    case 'int64':
      return integerScalar(from, to, reading);
    default:
      return undefined;
  }
}

function integerScalar(from: LeafType, to: LeafType, { longs, path }: Reading): Scalar {
  if (to.kind === 'int64' && longs !== 'number')
    return number((stored) => new Longs(stored instanceof BigInt64Array ? stored : BigInt64Array.from(stored, BigInt)));
  if (from.kind !== 'int64')
    return number(
      (stored) => new Integers(stored instanceof Int32Array ? stored : Int32Array.from(stored as number[])),
    );
  const check = to.kind === 'int64' ? (value: bigint): number => longAsNumber(value, path) : exactDouble;
  return number((stored) => {
    const values = doublesOf(stored);
    for (let at = 0; at < values.length; at++) if (!Number.isSafeInteger(values[at])) check(stored[at] as bigint);
    return new Doubles(values);
  });
}

/** `check` throws if a Date cannot hold the stored value. What is finer than a millisecond is cut off. */
function timeScalar(type: LeafType, check: (stored: never) => unknown): Scalar {
  const divisor = type.kind === 'timestamp' ? PER_MS[type.unit] : undefined;
  const per = Number(divisor);
  const vectorOf = (stored: DecodedArray): Times => {
    const values = doublesOf(stored);
    for (let at = 0; at < values.length; at++) {
      const value = values[at];
      if (divisor === undefined) values[at] = value * DAY_MS;
      else if (!Number.isSafeInteger(value)) values[at] = Number(floorDivide(stored[at] as bigint, divisor));
      else values[at] = (value - (value % per)) / per - (value % per < 0 ? 1 : 0);
      if (Math.abs(values[at]) > MAX_MS || Math.abs(value) === 2 ** 63) check(stored[at] as never);
    }
    return new Times(values);
  };
  return { kind: 'time', vectorOf };
}

function divide(values: Float64Array, divisor: number): Float64Array {
  for (let at = 0; at < values.length; at++) values[at] /= divisor;
  return values;
}

/** A copy. Bytes are taken as big-endian integers with a sign. */
function doublesOf(stored: DecodedArray): Float64Array {
  if (!(stored instanceof BigInt64Array || Array.isArray(stored))) return new Float64Array(stored as Int32Array);
  const doubles = new Float64Array(stored.length);
  if (Array.isArray(stored)) {
    for (let at = 0; at < stored.length; at++) {
      const bytes = stored[at] as Uint8Array;
      let value = (bytes[0] << 24) >> 24;
      for (let index = 1; index < bytes.length; index++) value = 256 * value + bytes[index];
      doubles[at] = value;
    }
    return doubles;
  }
  const view = new DataView(stored.buffer, stored.byteOffset, stored.byteLength);
  for (let at = 0; at < doubles.length; at++)
    doubles[at] = 2 ** 32 * view.getInt32(8 * at + 4, true) + view.getUint32(8 * at, true);
  return doubles;
}
