/** Kernels that gather all the values of each key, and those that pair them up. */
import { copyOfBatch, Pairs } from '#codec';
import { aggregate } from '../aggregate/combine.js';
import { GroupTable } from '../aggregate/group-table.js';
import { KeyTable } from '../aggregate/key-table.js';
import { type StoredGroup, StoredGroups } from '../aggregate/stored-groups.js';
import { BATCH_ROWS, type Batches, Wait } from '../pipeline/flow.js';
import { columnsOf } from '../pipeline/rows.js';
import type { BroadcastSpec } from '../task/references.js';
import type { NoArgs, KernelScope } from './kernel.js';

type Group = unknown[] | StoredGroup;
type Opener = (group: StoredGroup, key: unknown) => Group;

const asArray: Opener = (group, key) => group.load(key);

/** A batch ends at a key that has a group in a file, so that only one such key is in memory at a time. */
function* grouped(scope: KernelScope, sides: number | undefined, open: Opener): Batches {
  const files = new StoredGroups(() => scope.task.spillFile());
  const isStored = (group: unknown): group is number => typeof group === 'number';
  for (const pairs of aggregate(() => new GroupTable(files, sides), scope)) {
    if (pairs instanceof Wait || files.isEmpty) {
      yield pairs;
      continue;
    }
    const { keys, values } = pairs as Pairs;
    let start = 0;
    for (const [row, key] of keys.entries()) {
      const groups = sides === undefined ? [values[row]] : (values[row] as unknown[]);
      if (!groups.some(isStored)) continue;
      if (start < row) yield new Pairs(keys.slice(start, row), values.slice(start, row));
      const opened = groups.map((group) => (isStored(group) ? open(files.at(group), key) : group));
      yield new Pairs([key], sides === undefined ? opened : [opened]);
      start = row + 1;
    }
    if (start < keys.length) yield new Pairs(keys.slice(start), values.slice(start));
  }
}

export function group(_args: NoArgs, scope: KernelScope): Batches {
  return grouped(scope, undefined, asArray);
}

/** Gives each key with one array of values for each input. `forJoin`, a large group stays in its file. */
export function cogroup({ forJoin }: { forJoin?: boolean }, scope: KernelScope): Batches {
  return grouped(scope, scope.inputs.length, forJoin ? (stored): Group => stored : asArray);
}

export type JoinType = 'inner' | 'left' | 'right' | 'full' | 'subtract' | 'intersect';

const MISSING = [undefined];

const partsOf = (group: Group): Iterable<unknown[]> => (Array.isArray(group) ? [group] : group.parts());

function firstOf(group: Group): unknown[] {
  const [part] = partsOf(group);
  return part.slice(0, 1);
}

type RowMaker = (left: unknown, right: unknown) => unknown;

const both: RowMaker = (left, right) => [left, right];
const onlyLeft: RowMaker = (left) => left;

/** Turns the groups of a two-sided cogroup into rows. `subtract` gives left pairs, and `intersect` one pair a key. */
export function join({ type }: { type: JoinType }, { input, maxRows }: KernelScope): Batches {
  const keepsLeft = type === 'left' || type === 'full';
  const keepsRight = type === 'right' || type === 'full';
  const rowOf = type === 'subtract' || type === 'intersect' ? onlyLeft : both;
  return input.through(maxRows, function* (batch) {
    const { keys: groupKeys, values: groups } = batch as Pairs;
    let [keys, values]: unknown[][] = [[], []];
    for (let at = 0; at < groupKeys.length; at++) {
      let { 0: lefts, 1: rights } = groups[at] as Group[];
      if (type === 'subtract') rights = rights.length === 0 ? MISSING : [];
      else if (type === 'intersect') [lefts, rights] = [firstOf(lefts), firstOf(rights)];
      else if (keepsRight && lefts.length === 0) lefts = MISSING;
      else if (keepsLeft && rights.length === 0) rights = MISSING;
      if (!Array.isArray(lefts) || !Array.isArray(rights)) {
        // Such a key has a batch to itself, so no earlier row is waiting.
        if (rights.length > 0) yield* streamed(groupKeys[at], lefts, rights, rowOf);
        continue;
      }
      for (let left = 0; left < lefts.length; left++) {
        for (let right = 0; right < rights.length; right++) {
          keys.push(groupKeys[at]);
          if (values.push(rowOf(lefts[left], rights[right])) < BATCH_ROWS) continue;
          yield new Pairs(keys, values);
          [keys, values] = [[], []];
        }
      }
    }
    if (keys.length > 0) yield new Pairs(keys, values);
  });
}

/** Every left value with every right one. A batch holds rows from only one part of each file. */
function* streamed(key: unknown, lefts: Group, rights: Group, rowOf: RowMaker): Generator<Pairs> {
  const rows: unknown[] = [];
  const taken = (): Pairs => new Pairs(new Array<unknown>(rows.length).fill(key), rows.splice(0));
  for (const leftPart of partsOf(lefts)) {
    for (const left of leftPart) {
      for (const rightPart of partsOf(rights)) {
        for (const right of rightPart) if (rows.push(rowOf(left, right)) === BATCH_ROWS) yield taken();
        if (rightPart !== rights && rows.length > 0) yield taken();
      }
    }
    if (rows.length > 0) yield taken();
  }
}

export type BroadcastJoinType = 'inner' | 'left' | 'semi' | 'anti';

interface Lookup {
  table: KeyTable;
  groups: unknown[][];
}

/** By the broadcast's value, so each lasts as long as the thread keeps that. */
const lookups = new WeakMap<object, Lookup>();

function lookupOf(pairs: [unknown, unknown][]): Lookup {
  if (!lookups.has(pairs)) {
    const [table, groups] = [new KeyTable(), [] as unknown[][]];
    for (const [key, value] of pairs) (groups[table.numberOf(key, true)] ??= []).push(value);
    lookups.set(pairs, { table, groups });
  }
  return lookups.get(pairs)!;
}

/** Looks each pair's key up in a broadcast of pairs. Rows keep their order, and a key's matches theirs. */
export function probe({ small, type }: { small: BroadcastSpec; type: BroadcastJoinType }, scope: KernelScope): Batches {
  const { input, task, maxRows } = scope;
  const { table, groups } = lookupOf(task.broadcast(small) as [unknown, unknown][]);
  // The thread's later tasks get the same small side.
  const own = task.mayChangeRows ? (batch: Pairs): Pairs => copyOfBatch(batch) as Pairs : undefined;
  const unmatched = type === 'left' || type === 'anti' ? MISSING : [];
  const matched = { inner: undefined, left: undefined, semi: MISSING, anti: [] }[type];
  const rowOf = matched ? onlyLeft : both;
  return input.through(maxRows, function* (batch) {
    const given = Array.isArray(batch) ? columnsOf(batch) : batch;
    const entries = table.numberAll(given.keys, false);
    let [keys, lefts, rights]: unknown[][] = [[], [], []];
    const taken = (): Pairs => {
      const found = own?.(new Pairs(keys, rights)).values ?? rights;
      const pairs = new Pairs(
        keys,
        lefts.map((left, row) => rowOf(left, found[row])),
      );
      [keys, lefts, rights] = [[], [], []];
      return pairs;
    };
    for (let row = 0; row < entries.length; row++) {
      for (const right of entries[row] < 0 ? unmatched : (matched ?? groups[entries[row]])) {
        keys.push(given.keys[row]);
        lefts.push(given.values[row]);
        if (rights.push(right) === BATCH_ROWS) yield taken();
      }
    }
    if (keys.length > 0) yield taken();
  });
}
