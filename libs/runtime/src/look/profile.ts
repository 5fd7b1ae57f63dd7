/**
 * A summary of each column of some rows, in bounded memory. A profile takes only so many columns, and one that it has
 * taken has seen every row, also after a merge. So a column's figures are right, or it is left out.
 */
import { compareValues, type Kind, kindOf, rowClassOf } from '#codec';
import { MillraceError } from '#plan';
import { ownString } from '../memory/own-strings.js';
import { HyperLogLog, type Sketch } from '../statistics/hyperloglog.js';
import { type ColumnId, eachCell } from './columns.js';

/** An `instance` is one of any other class. */
export type ValueType = 'string' | 'number' | 'bigint' | 'boolean' | 'function' | 'symbol' | Kind | 'instance';

export interface Range<T> {
  min?: T;
  max?: T;
}

export interface ColumnProfile extends Range<unknown> {
  /** How many values have each type. Nulls are not counted. */
  types: Partial<Record<ValueType, number>>;
  nans: number;
  empties: number;
  /** Of the numbers that its strings spell. It is gone once one spells something else. */
  spelt?: Range<number>;
  /** Gone once a value cannot be compared by structure. */
  seen?: Sketch;
}

export interface Profile {
  rows: number;
  columns: Map<ColumnId, ColumnProfile>;
  /** Present once columns are being left out: a sketch of those. */
  omitted?: Sketch;
}

const MAX_COLUMNS = 1000;

/** Near exact up to 1,024 values, and then 4 KB with a standard error of 1.6%. */
export const PROFILE_SKETCHES = new HyperLogLog({ p: 12, sp: 25 });

/** With no leading zero, which marks a code, and no more whole digits than a number holds exactly. */
const NUMERAL = /^[+-]?((0|[1-9]\d{0,14})(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;

export const emptyProfile = (): Profile => ({ rows: 0, columns: new Map() });

/** Gives a function that adds a row to the profile. */
export function profiling(profile: Profile): (row: unknown) => void {
  const { columns } = profile;
  const addCell = (id: ColumnId, value: unknown): void => {
    let column = columns.get(id);
    if (!column) {
      if (columns.size === MAX_COLUMNS) return omit(profile, id);
      column = {
        types: {},
        nans: 0,
        empties: 0,
        min: undefined,
        max: undefined,
        spelt: {},
        seen: PROFILE_SKETCHES.empty(),
      };
      columns.set(id, column);
    }
    if (value !== null && value !== undefined) addValue(column, value);
  };
  return (row) => {
    profile.rows++;
    eachCell(row, addCell);
  };
}

function omit(profile: Profile, id: ColumnId): void {
  profile.omitted = PROFILE_SKETCHES.add(profile.omitted ?? PROFILE_SKETCHES.empty(), id);
}

function addValue(column: ColumnProfile, value: NonNullable<unknown>): void {
  const type = typeof value === 'object' ? (kindOf(value) ?? 'instance') : (typeof value as ValueType);
  column.types[type] = (column.types[type] ?? 0) + 1;
  column.seen &&= sketchWith(column.seen, value);
  if (typeof value === 'string') {
    widen(column, value);
    if (value === '') column.empties++;
    else if (column.spelt && NUMERAL.test(value)) widen(column.spelt, Number(value));
    else column.spelt = undefined;
  } else if (Number.isNaN(type === 'date' ? (value as Date).getTime() : value)) column.nans++;
  else if (hasOrder(type, value)) widen(column, value);
}

function hasOrder(type: ValueType, value: object): boolean {
  if (type === 'instance') return rowClassOf(value)?.compare !== undefined;
  return type === 'number' || type === 'bigint' || type === 'date' || type === 'boolean';
}

function sketchWith(seen: Sketch, value: unknown): Sketch | undefined {
  try {
    return PROFILE_SKETCHES.add(seen, value);
  } catch (error) {
    if (error instanceof MillraceError) return undefined;
    throw error;
  }
}

function widen<T>(range: Range<T>, value: T | undefined): void {
  if (value === undefined) return;
  if (range.min === undefined || compareValues(value, range.min) < 0) range.min = kept(value);
  if (range.max === undefined || compareValues(value, range.max) > 0) range.max = kept(value);
}

/** A later row cannot change it, and it holds no piece of a file in memory. */
function kept<T>(value: T): T {
  if (typeof value === 'string') return ownString(value) as T;
  return typeof value === 'object' && kindOf(value!) === 'date' ? (new Date(value as Date) as T) : value;
}

/** Adds `other` to `profile`, and gives that. `other` is used up. */
export function mergeProfiles(profile: Profile, other: Profile): Profile {
  const { columns, omitted } = profile;
  for (const id of columns.keys()) {
    const theirs = other.columns.get(id);
    if (theirs) mergeColumns(columns.get(id)!, theirs);
    else if (other.omitted && columns.delete(id)) omit(profile, id);
  }
  for (const [id, column] of other.columns) {
    if (columns.has(id)) continue;
    if (omitted || columns.size === MAX_COLUMNS) omit(profile, id);
    else columns.set(id, column);
  }
  if (other.omitted)
    profile.omitted = PROFILE_SKETCHES.merge(other.omitted, profile.omitted ?? PROFILE_SKETCHES.empty());
  profile.rows += other.rows;
  return profile;
}

function mergeColumns(column: ColumnProfile, other: ColumnProfile): void {
  for (const [type, count] of Object.entries(other.types) as [ValueType, number][])
    column.types[type] = (column.types[type] ?? 0) + count;
  column.nans += other.nans;
  column.empties += other.empties;
  column.seen = column.seen && other.seen && PROFILE_SKETCHES.merge(column.seen, other.seen);
  if (!other.spelt) column.spelt = undefined;
  for (const end of ['min', 'max'] as const) {
    widen(column, other[end]);
    if (column.spelt) widen(column.spelt, other.spelt?.[end]);
  }
}
