/**
 * The form in which a column goes from a reader to a writer when it is only copied. It is plain data, so it can be
 * shuffled. A time is a count of its unit, JSON is its text, a map is a list of entries, and a variant, a geometry or
 * BSON is its bytes.
 */

/** No column's name starts so by chance. */
const MARK = '\0verbatim:';

export const boxed = (stored: unknown): unknown => (stored === null ? null : { '\0verbatim:': stored });

/** Gives `undefined` for a usual value. */
export const unboxed = (value: unknown): unknown =>
  typeof value === 'object' && value !== null ? (value as Record<string, unknown>)[MARK] : undefined;

/** The field that has a column verbatim, where its own must keep its usual value. */
export const fieldBeside = (name: string): string => MARK + name;

export const isBeside = (field: string): boolean => field.startsWith(MARK);
