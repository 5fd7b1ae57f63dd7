/** The names that a map's keys have in an object. Keys that differ have different names, from which they can be had back. */
import { parseJson } from '../json/parse.js';
import { isFields } from '../records.js';
import { leafTypeOf } from './leaf-types.js';
import type { ParquetType } from './schema.js';

const scalarText = (key: unknown): string => (Object.is(key, -0) ? '-0' : String(key));

/** `key` was read in the form for keys, in which times and bytes are text already. */
export function nameOfKey(key: unknown): string {
  return typeof key === 'string' ? key : typeof key === 'object' ? jsonOf(key) : scalarText(key);
}

function jsonOf(part: unknown): string {
  if (Array.isArray(part)) return `[${part.map(jsonOf).join()}]`;
  if (isFields(part))
    return `{${Object.entries(part)
      .map(([name, value]) => `${JSON.stringify(name)}:${jsonOf(value)}`)
      .join()}}`;
  const isQuoted = typeof part === 'string' || (typeof part === 'number' && !Number.isFinite(part));
  return isQuoted ? JSON.stringify(String(part)) : scalarText(part);
}

const NUMBER = /^(-?(\d+(\.\d+)?(e[+-]\d+)?|Infinity)|NaN)$/;

/** The key that a name stands for. What stands for none is given back, for the writer to refuse. */
export function keyOfName(name: unknown, type: ParquetType): unknown {
  if (typeof name !== 'string' || type === 'string') return name;
  const leaf = typeof type === 'string' ? leafTypeOf(type) : undefined;
  const kind = leaf?.kind ?? 'json';
  if (kind === 'boolean') return name === 'true' ? true : name === 'false' ? false : name;
  if (kind === 'binary') return /^([\da-f]{2})*$/.test(name) ? Buffer.from(name, 'hex') : name;
  if (/^u?int64$/.test(kind)) return /^-?\d+$/.test(name) ? BigInt(name) : name;
  if (/^(u?int(8|16|32)|float|float16|double)$/.test(kind)) return NUMBER.test(name) ? Number(name) : name;
  if (kind !== 'json' && kind !== 'interval') return name;
  try {
    return parseJson(name);
  } catch {
    return name;
  }
}
