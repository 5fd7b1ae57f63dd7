import { type Comparison, type Condition, holds, preview } from '#codec';
import type { InputTask } from '../formats.js';
import type { Constant } from './constants.js';
import { kindOfValue } from './values.js';

/** What is left of some conditions for rows that all have `values`, or `undefined` if no such row can meet them. */
export function remaining(
  conditions: readonly Condition[],
  values: ReadonlyMap<string, Constant>,
  task: InputTask,
): Condition[] | undefined {
  const isKnown = ({ field }: Comparison): boolean => values.has(field);
  for (const comparison of conditions.flat().filter(isKnown))
    warnIfUnlike(values.get(comparison.field)!.value, comparison, task);
  const open = conditions
    .filter((condition) => !condition.some((each) => isKnown(each) && holds(values.get(each.field)!.value, each)))
    .map((condition) => condition.filter((each) => !isKnown(each)));
  return open.some(({ length }) => length === 0) ? undefined : open;
}

/** `day === '2026-01-01'` looks right beside the folder's name, and is never true of a Date. */
function warnIfUnlike(held: unknown, { field, op, value }: Comparison, task: InputTask): void {
  const [own, other] = [kindOfValue(held), kindOfValue(value)];
  if (!own || !other || own === other) return;
  const kinds = [own, other];
  if (op === '===' || op === '!==' || (kinds.includes('date') && kinds.includes('string')))
    task.warn(
      `A filter compares the partition column ${preview(field)}, of type ${own}, with ${preview(value)}, of type ` +
        `${other}. Such values never match. Convert the constant, or state the column's type.`,
    );
}
