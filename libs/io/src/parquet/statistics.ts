/** Whether a column chunk's bounds leave room for a value that meets a comparison. In any doubt, they do. */
import type { SchemaElement } from 'hyparquet';
import { readPlain } from 'hyparquet/src/plain.js';
import { type Comparison, holds } from '#codec';
import { MillraceError } from '#plan';
import { asBuffer } from '../bytes.js';
import type { Bounds } from './footer.js';
import { readerOf } from './pages.js';
import { ColumnProblem } from './problems.js';
import type { Scalar } from './scalars.js';

const WIDTHS: Record<string, number> = { INT32: 4, FLOAT: 4, INT64: 8, DOUBLE: 8 };

export interface Chunk {
  element: SchemaElement;
  scalar: Scalar;
  bounds: Bounds;
  rows: bigint;
}

export function mayMeet(chunk: Chunk, comparison: Comparison): boolean {
  const { element, scalar, bounds, rows } = chunk;
  const { op, value } = comparison;
  if (element.repetition_type !== 'REQUIRED' && bounds.nulls !== 0n && holds(null, comparison)) return true;
  if (bounds.nulls === rows && element.repetition_type !== 'REQUIRED') return false;
  if (op === '===' && value === null) return false;
  // Bytes and UTF-16 agree on the order of any text against one in ASCII.
  const isComparable = scalar.kind !== 'string' || (typeof value === 'string' && /^[\0-\x7f]*$/.test(value));
  const range = isComparable && rangeOf(chunk);
  if (!range) return true;
  const [min, max] = range;
  // NaN lies outside the bounds, and differs from everything.
  if (op === '!==')
    return scalar.kind === 'time' || /FLOAT|DOUBLE/.test(element.type!) || min !== value || max !== value;
  if (op === '===') return holds(min, { op: '<=', value }) && holds(max, { op: '>=', value });
  return holds(op === '<' || op === '<=' ? min : max, comparison);
}

function rangeOf({ element, scalar, bounds }: Chunk): unknown[] | undefined {
  const width = WIDTHS[element.type!];
  const stored =
    bounds.min && bounds.max ? [bounds.min, bounds.max] : width ? [bounds.signedMin, bounds.signedMax] : [];
  if (!stored[0] || !stored[1]) return undefined;
  // Bounds may be cut short inside a character, so each byte is taken for one.
  if (scalar.kind === 'string') return stored.map((bytes) => asBuffer(bytes!).toString('latin1'));
  if (stored.some((bytes) => bytes!.length !== (width ?? element.type_length))) return undefined;
  try {
    const range = stored.map(
      (bytes) => scalar.vectorOf(readPlain(readerOf(bytes!), element.type!, 1, element.type_length)).values[0],
    );
    return range[0] <= range[1] ? range : undefined;
  } catch (error) {
    // Such as an integer that is too large for a number, which is for the reading to report.
    if (error instanceof MillraceError || error instanceof ColumnProblem) return undefined;
    throw error;
  }
}
