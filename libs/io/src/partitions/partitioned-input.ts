/** Adds the columns of a file's folders to its rows, and leaves unread the folders that a filter rules out. */
import { type Condition, preview } from '#codec';
import type { InputFeature, InputFile, InputFormat, InputJob, InputTask, Needs, StoredType } from '../formats.js';
import type { TimeOptions } from '../parquet/parquet-input.js';
import { unboxed } from '../parquet/verbatim.js';
import { fieldOf, type Fields, isFields, setField } from '../records.js';
import { type Constant, constantOf, fieldsFor, storedTypeFor, warnIfRounded } from './constants.js';
import { agrees, spellingsOf } from './layout.js';
import type { AnyFormat } from './opener.js';
import { allRuledOut, batchesOf } from './parts.js';
import { remaining } from './pruning.js';
import { SampledInputFormat } from './sampled-input.js';
import type { ValueType } from './values.js';

export interface PartitionColumn {
  name: string;
  type: ValueType;
  /** Whether the files were seen to have it too, with their folders' values or with others. */
  inFiles?: 'same' | 'different';
}

export interface Layout extends TimeOptions {
  /** How many segments of a path come before the columns. */
  depth: number;
  columns: PartitionColumn[];
  /** None of the files' own columns is wanted. */
  isAlone: boolean;
}

interface Cell extends Constant {
  name: string;
  text: string | null;
  /** If not, a row that has the field keeps its own value. */
  isBinding: boolean;
}

export class PartitionedInputFormat implements InputFormat<unknown, InputFile> {
  readonly supports: readonly InputFeature[];

  constructor(
    private readonly format: AnyFormat,
    private readonly layout: Layout,
  ) {
    this.supports = [...new Set<InputFeature>([...(format.supports ?? []), 'conditions'])];
  }

  async getSplits(job: InputJob): Promise<InputFile[]> {
    return this.format.getSplits!(job);
  }

  /** A guess about the rows of every file is not checked by a job that skips some. */
  async guessSplits(job: InputJob): Promise<{ splits: InputFile[]; isCertain: boolean } | undefined> {
    const guess = await this.format.guessSplits?.(job);
    return guess?.isCertain || this.format instanceof SampledInputFormat ? guess : undefined;
  }

  columnsOf(splits: InputFile[]): Record<string, StoredType> | undefined {
    const own = this.layout.isAlone ? {} : this.format.columnsOf?.(splits);
    if (!own) return undefined;
    const added = this.layout.columns.filter(({ name, inFiles }) => !inFiles || !Object.hasOwn(own, name));
    return {
      ...own,
      ...Object.fromEntries(added.map(({ name, type }) => [name, storedTypeFor(name, type, this.layout)])),
    };
  }

  partitionColumns(): string[] {
    return this.layout.columns.map(({ name }) => name);
  }

  async rulesOut(split: InputFile, conditions: readonly Condition[], task: InputTask): Promise<boolean> {
    const left = this.leftOf(conditions, this.cellsOf(split), task);
    return !left || allRuledOut(this.format, [split], left, task);
  }

  async *readBatches(split: InputFile, task: InputTask, needs?: Needs): AsyncGenerator<unknown[]> {
    const cells = this.cellsOf(split);
    const conditions = this.leftOf(needs?.conditions ?? [], cells, task);
    if (!conditions) return;
    for (const cell of cells) warnIfRounded(cell.name, cell, task);
    const wanted = cells.filter(({ name }) => needs?.fields?.includes(name) ?? true);
    const fields = this.layout.isAlone ? wanted.map(({ name }) => name) : needs?.fields;
    const warn = (name: string): void =>
      task.warn(
        `Some files have a column ${preview(name)} that differs from the names of their folders, whose values are ` +
          "given. Pass { partitionColumns: false } for the files' own.",
      );
    const added = wanted.flatMap((cell) => fieldsFor(cell.name, cell, task).map((field) => [cell, ...field] as const));
    for await (const rows of batchesOf(this.format, split, task, { ...needs, fields, conditions })) {
      for (const [cell, field, valueOf] of added) if (!fill(rows, cell, field, valueOf)) warn(cell.name);
      yield rows;
    }
  }

  private cellsOf({ path }: InputFile): Cell[] {
    const spellings = spellingsOf(path, this.layout.depth);
    return this.layout.columns.map(({ name, type, inFiles }) => {
      const text = spellings.get(name)?.text ?? null;
      const isBinding = inFiles !== 'different' && spellings.has(name) && (text !== null || !inFiles);
      return { name, text, isBinding, ...(constantOf(text, type, this.layout) ?? { value: null }) };
    });
  }

  /** What the format may be asked. It does not know of the values that folders add. */
  private leftOf(conditions: readonly Condition[], cells: Cell[], task: InputTask): Condition[] | undefined {
    const known = new Map(cells.filter(({ isBinding }) => isBinding).map((cell) => [cell.name, cell]));
    const isOwn = (condition: Condition): boolean =>
      !condition.some(({ field }) => cells.some(({ name }) => name === field));
    const left = remaining(conditions, known, task);
    return left && (this.format.supports?.includes('conditions') ? left.filter(isOwn) : []);
  }
}

/** Gives whether no row had to give up a value that said something else. A JSON row that is no object stays as it is. */
function fill(rows: unknown[], { text, isBinding }: Cell, name: string, valueOf: () => unknown): boolean {
  const isInherited = name in Object.prototype;
  let [isSound, accepted]: [boolean, unknown] = [true, undefined];
  for (const row of rows as Fields[]) {
    if (row?.constructor !== Object && !isFields(row)) continue;
    const own = isInherited ? fieldOf(row, name) : row[name];
    if (own !== undefined && (!isBinding || unboxed(own) !== undefined)) continue;
    const key = own instanceof Date ? own.getTime() : own;
    if (key !== undefined && key !== null && key !== accepted)
      [isSound, accepted] = [isSound && agrees(own, text), key];
    setField(row, name, valueOf());
  }
  return isSound;
}
