import { types } from 'node:util';
import { describeType, type PathStep, preview, showPath } from '#codec';
import { MillraceError } from '#plan';
import { isoTime, isPlainDate } from './iso-time.js';

const MAX_DEPTH = 1000;
const MAX_KEPT_NAMES = 4096;

/** What JSON writes with a backslash, and more. */
const ESCAPED = /[^ !#-[\]-\ud7ff]/;

const names = new Map<string, string>();

/** Thrown at the value that JSON cannot hold. Its path fills in as it passes out through the row. */
class Unwritable {
  readonly path: PathStep[] = [];

  constructor(
    readonly what: string,
    readonly remedy = 'Map the row to a string, or to plain objects and arrays, first.',
  ) {}
}

/**
 * A row as a line of text, without the line break: a string as it is, anything else as JSON, with bigints as digits.
 * Inside a row, `undefined` is written as JSON.stringify does, so the missing side of an outer join becomes `null`.
 */
export function rowText(row: unknown): string {
  return typeof row === 'string' ? row : rowJson(row, false);
}

/** Told of each NaN or infinity, which is then written as Python does. Without one, they are refused. */
type OnNotFinite = (() => void) | undefined;

/** A row as JSON on one line. What JSON would change or drop is refused. */
export function rowJson(row: unknown, allowNull = true, onNotFinite?: OnNotFinite): string {
  try {
    const text = row === null && !allowNull ? undefined : json(row, '', 0, onNotFinite);
    if (text === undefined) throw new Unwritable(preview(row), 'Filter such rows out, or map them to a string.');
    return text;
  } catch (error) {
    if (!(error instanceof Unwritable)) throw error;
    throw new MillraceError(
      'MILLRACE_INVALID_ROW',
      `Cannot save a row as text: ${showPath(error.path)} is ${error.what}. ${error.remedy} The row: ${preview(row)}`,
    );
  }
}

function json(value: unknown, key: string | number, depth: number, onNotFinite: OnNotFinite): string | undefined {
  if (typeof value === 'object' && value !== null && 'toJSON' in value && typeof value.toJSON === 'function') {
    if (isPlainDate(value)) return `"${isoTime(value)}"`;
    if (types.isDate(value) && Number.isNaN(value.getTime())) throw new Unwritable('an invalid Date');
    value = value.toJSON(String(key));
  }
  switch (typeof value) {
    case 'string':
      return ESCAPED.test(value) ? JSON.stringify(value) : `"${value}"`;
    case 'number':
      if (Number.isFinite(value)) return `${value}`;
      if (!onNotFinite) throw new Unwritable(`${value}, which JSON would write as null`);
      onNotFinite();
      return `${value}`;
    case 'bigint':
    case 'boolean':
      return `${value}`;
    case 'undefined':
      return undefined;
    case 'object':
      return value === null ? 'null' : objectJson(value, depth, onNotFinite);
    default:
      throw new Unwritable(`${describeType(value)}, which JSON cannot hold`);
  }
}

function objectJson(value: object, depth: number, onNotFinite: OnNotFinite): string | undefined {
  if (depth >= MAX_DEPTH) throw new Unwritable(`part of a cycle, or nested more than ${MAX_DEPTH} levels deep`);
  let text = '';
  if (Array.isArray(value)) {
    for (let i = 0; i < value.length; i++)
      text += (i === 0 ? '' : ',') + (childJson(value[i], i, depth, onNotFinite) ?? 'null');
    return `[${text}]`;
  }
  // A Map, a RegExp, an Error and the like keep their contents where JSON does not look, and have a tag of their own.
  if (Object.prototype.toString.call(value) !== '[object Object]') {
    if (types.isBoxedPrimitive(value)) return json(value.valueOf(), '', depth, onNotFinite);
    throw new Unwritable(`${describeType(value)}, which JSON cannot hold`);
  }
  for (const name of Object.keys(value)) {
    const field = childJson((value as Record<string, unknown>)[name], name, depth, onNotFinite);
    if (field !== undefined) text += (text === '' ? nameJson(name).slice(1) : nameJson(name)) + field;
  }
  return `{${text}}`;
}

/** With a comma before it, and a colon after. */
function nameJson(name: string): string {
  let text = names.get(name);
  if (text === undefined) {
    text = [',', JSON.stringify(name), ':'].join('');
    if (names.size === MAX_KEPT_NAMES) names.clear();
    if (name.length < 256) names.set(name, text);
  }
  return text;
}

function childJson(value: unknown, key: string | number, depth: number, onNotFinite: OnNotFinite): string | undefined {
  try {
    return json(value, key, depth + 1, onNotFinite);
  } catch (error) {
    if (error instanceof Unwritable) error.path.unshift(key);
    throw error;
  }
}
