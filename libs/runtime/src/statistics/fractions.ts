import { preview } from '#codec';
import { MillraceError } from '#plan';
import { KeyTable } from '../aggregate/key-table.js';

/** The share of each key's rows to sample. `byName` is set if they came from an object, whose keys are strings. */
export interface Fractions {
  entries: [key: unknown, fraction: number][];
  byName: boolean;
}

export function fractionLookup({ entries, byName }: Fractions): (key: unknown) => number {
  const table = new KeyTable();
  const fractions: number[] = [];
  for (const [key, fraction] of entries) fractions[table.numberOf(key, true)] = fraction;
  return (key) => {
    const entry = table.numberOf(byName && typeof key !== 'object' ? String(key) : key, false);
    if (entry >= 0) return fractions[entry];
    throw new MillraceError(
      'MILLRACE_INVALID_ARGUMENT',
      `No fraction was given for the key ${preview(key)}. Give one for every key, and 0 for those to leave out.`,
    );
  };
}
