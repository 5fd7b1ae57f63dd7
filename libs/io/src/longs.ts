import { type Checks, isOneOf } from '#arguments';
import { badFile } from './fs/errors.js';

export interface LongOptions {
  /** What 64-bit integers come as. Defaults to `bigint`. With `number`, one that would be rounded is an error. */
  longs?: 'bigint' | 'number';
}

export const LONG_CHECKS: Checks<LongOptions> = { longs: isOneOf('bigint', 'number') };

export function longAsNumber(value: bigint, path: string): number {
  if (Number.isSafeInteger(Number(value))) return Number(value);
  throw badFile(`${path} has the integer ${value}, which a number cannot hold. Leave out { longs: 'number' }.`);
}
