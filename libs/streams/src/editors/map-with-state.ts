import { preview } from '#codec';
import { MillraceError } from '#plan';
import { isThenable } from '#runtime';
import type { Edit } from '../state/edit.js';
import type { KeyState } from '../types.js';
import { type Group, keysToVisit } from './keys.js';
import { isSame } from './sameness.js';
import { millisecondsOf } from './times.js';
import { copied } from './update-state.js';

export interface Mapping {
  fn(key: unknown, values: unknown[], state: KeyState<unknown>): unknown;
  time: number;
}

class State implements KeyState<unknown> {
  timedOut = false;

  constructor(
    public value: unknown,
    public due: number,
    readonly time: number,
  ) {}

  // These are bound, so that a function may destructure its state.
  readonly set = (value: unknown): void => void (this.value = value);

  readonly remove = (): void => void ([this.value, this.due] = [undefined, Infinity]);

  readonly timeoutAt = (time: number | Date | undefined): void =>
    void (this.due = time === undefined ? Infinity : millisecondsOf(time, 'timeoutAt was given'));
}

/** A key's values come first, so a timer that they put off does not fire. */
export function mapKeys({ fn, time }: Mapping, edit: Edit, groups: Iterable<Group<unknown>>): void {
  const call = (key: unknown, values: unknown[], state: State): void => {
    const rows = fn(copied(key), values, state) ?? [];
    if (typeof rows !== 'object' || !(Symbol.iterator in rows)) throw notRows(rows);
    // A row may be the state itself, which the timer's call can still change.
    for (const row of rows as Iterable<unknown>) edit.emit(copied(row));
  };
  for (const [key, [entry], values] of keysToVisit(edit, groups, time)) {
    const state = new State(copied(entry?.value), entry?.due ?? Infinity, time);
    if (values.length > 0) call(key, values, state);
    if (state.due <= time) call(key, [], Object.assign(state, { timedOut: true, due: Infinity }));
    const { value, due } = state;
    if (value === undefined && due === Infinity) edit.remove(entry);
    else if (!entry || due !== entry.due || !isSame(entry.value, value)) edit.put(entry, key, copied(value), due);
  }
}

function notRows(given: unknown): MillraceError {
  if (isThenable(given))
    return new MillraceError(
      'MILLRACE_ASYNC_FUNCTION',
      "mapWithState's function returned a promise. Do the async work in a map before or after it.",
    );
  return new MillraceError(
    'MILLRACE_INVALID_ROW',
    `mapWithState's function must give an array of rows, another iterable or nothing, but gave ${preview(given)}.`,
  );
}
