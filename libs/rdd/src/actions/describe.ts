import { type ColumnProfile, emptyProfile, mergeProfiles, namesOf, PROFILE_SKETCHES, type ValueType } from '#runtime';
import { act } from '../driver/action.js';
import { joined } from '../driver/gathering.js';
import type { Call } from '../graph/call.js';
import { type Dataset, narrow } from '../graph/dataset.js';
import { step } from '../graph/step.js';
import { deal } from '../operators/layout.js';
import { printable } from '../printing/description.js';
import type { ActionOptions, ColumnDescription, Description } from '../types.js';

/** A profile may take megabytes, so past this many partitions tasks merge them before the driver does. */
const MAX_PROFILES = 32;

export async function describe(call: Call, input: Dataset, options?: ActionOptions): Promise<Description> {
  const profiles = await act(call, input, options, async (jobs) => {
    await jobs.settle(input);
    if (input.partitions <= MAX_PROFILES) return jobs.run(input, step('profile'));
    const gathered = deal(call, narrow(call, input, step('profile')), MAX_PROFILES / 4, true);
    return jobs.run(gathered, step('joinProfiles'));
  });
  const { rows, columns, omitted } = joined(profiles).reduce(mergeProfiles, emptyProfile());
  // Among rows that have columns, one that is null is a null in each of them.
  if (columns.size > 1 && Object.keys(columns.get(null)?.types ?? {}).length === 0) columns.delete(null);
  const names = namesOf([...columns.keys()]);
  return printable({
    count: rows,
    columns: [...columns.values()].map((column, at) => describeColumn(names[at], column, rows)),
    omittedColumns: omitted ? PROFILE_SKETCHES.estimate(omitted) : 0,
  });
}

function describeColumn(name: string, column: ColumnProfile, rows: number): ColumnDescription {
  const { types, nans, empties, min, max, spelt, seen } = column;
  const present = Object.keys(types) as ValueType[];
  const count = Object.values(types).reduce((a, b) => a + b, 0);
  const type = present.length > 1 ? 'mixed' : (present.at(0) ?? 'null');
  const distinct = seen && Math.min(count, PROFILE_SKETCHES.estimate(seen));
  const numeric = type === 'string' && spelt?.min !== undefined && { numeric: spelt };
  return { name, type, types, nulls: rows - count, nans, empties, min, max, distinct, ...numeric } as ColumnDescription;
}
