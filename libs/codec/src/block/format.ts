import { MillraceError } from '#plan';

// Every number in this file is stored in blocks, which later releases must open. docs/rows.md gives the layout.

export const FORMAT_VERSION = 1;
/** Version 1 with the columns `Longs` and `Blanks`. Only tasks read such a block: no driver or stored file gets one. */
export const COMPACT_VERSION = 0x81;

/** The second byte of a block. */
export const Layout = {
  /** One column of rows. */
  Rows: 0,
  /** A column of keys, then a column of values. */
  Pairs: 1,
  /** One column of `[key, value]` rows, for pairs whose two sides may share objects. */
  PairRows: 2,
} as const;

/** The first byte of a column. */
export const Column = {
  Tagged: 0,
  Numbers: 1,
  Strings: 2,
  Optional: 3,
  Tuples: 4,
  Lists: 5,
  NumberLists: 6,
  Records: 7,
  Dates: 8,
  Binaries: 9,
  Longs: 10,
  Blanks: 11,
} as const;

/** The first byte of a value in a tagged column. */
export const Tag = {
  Undefined: 0,
  Null: 1,
  False: 2,
  True: 3,
  Natural: 4,
  Negative: 5,
  Double: 6,
  String: 7,
  BigInt: 8,
  Reference: 9,
  Array: 10,
  IrregularArray: 11,
  Object: 12,
  BareObject: 13,
  Date: 14,
  Binary: 15,
  Map: 16,
  Set: 17,
  RegExp: 18,
  Boxed: 19,
  Error: 20,
  /** A registered class's name, then the instance's properties. */
  Instance: 21,
  /** A registered class's name, then the value that its `encode` gave. */
  EncodedInstance: 22,
  /** As `Map`, for one that finds its keys by structure. */
  StructuralMap: 23,
} as const;

/** The values of the tags `Undefined` to `True`, which optional columns use as their marks too. */
export const CONSTANTS: readonly unknown[] = [undefined, null, false, true];

/** In an optional column, the mark of a value that is in the inner column. */
export const PRESENT = 4;

/** Columns nest no deeper than this. */
export const MAX_COLUMN_DEPTH = 32;

export function corrupt(reason: string, cause?: unknown): MillraceError {
  return new MillraceError(
    'MILLRACE_CORRUPT_DATA',
    `A block of rows is damaged: ${reason}. The data must be computed or written again.`,
    cause === undefined ? undefined : { cause },
  );
}
