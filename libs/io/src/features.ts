import type { InputFeature } from './formats.js';
import type { SkipOptions } from './skipped.js';

/**
 * What a built-in format supports. A subclass supports nothing until it says so, since it may use the fields that its
 * parent would leave out. A second reading would add to the accumulator of `skipMalformed` again.
 */
export function featuresOf(
  isSubclass: boolean,
  features: InputFeature[],
  { skipMalformed }: SkipOptions = {},
): InputFeature[] {
  if (isSubclass) return [];
  return typeof skipMalformed === 'object' ? features : [...features, 'rereading'];
}
