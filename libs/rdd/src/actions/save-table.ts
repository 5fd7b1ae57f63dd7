import { type OutputFormat, partitioned, type PartitionOptions, type SaveOptions } from '#io';
import type { Call } from '../graph/call.js';
import type { Dataset } from '../graph/dataset.js';
import type { ActionOptions } from '../types.js';
import { saveWith } from './save.js';

/** Saves in a format of rows, whose options may have `partitionBy`. */
export function saveTable<Options extends object>(
  call: Call,
  input: Dataset,
  { path, Format }: { path: string; Format: new (options?: Options) => OutputFormat<unknown> },
  options?: Options & PartitionOptions & SaveOptions & ActionOptions,
  action?: ActionOptions,
): Promise<void> {
  // `new` gives whatever object a function returns.
  const Partitioned = function (own: Options): OutputFormat<unknown> {
    return partitioned(Format, own);
  } as unknown as typeof Format;
  return saveWith<Options>(call, input, { path, Format: Partitioned }, options, action);
}
