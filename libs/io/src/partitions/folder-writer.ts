/** Deals a task's rows out to a file in each of their folders. */
import { preview } from '#codec';
import type { Awaitable, OutputTask, RowWriter } from '../formats.js';
import { fieldOf, type Fields, fieldsOf, invalidRow } from '../records.js';
import { Backlog } from './backlog.js';
import { folderName, type Hint, hintsText } from './names.js';
import { stripper } from './omitting.js';
import { inferType, kindOfValue, parseValue, type PartitionType, type ValueType } from './values.js';

/** Each may hold a row group. The rows of other folders wait, and are written one folder at a time. */
const OPEN_WRITERS = 4;
const MAX_NAME_BYTES = 255;

export interface SavedColumn {
  name: string;
  /** Where the options or the source say it. */
  type?: ValueType;
}

export interface FolderReceipt {
  receipts: unknown[];
  /** For each column, the kinds of value that it had, with `null`. None if no row had the column. */
  kinds: (PartitionType | 'null')[][];
}

interface Folder {
  path: string;
  hints: string;
  /** Whether its rows go straight to its writer. */
  isDirect: boolean;
  writer?: RowWriter<unknown>;
}

/** By the value of one column: a level for the next, or after the last a folder. */
type Level = Map<unknown, Level | Folder>;

export class FolderWriter implements RowWriter<unknown, FolderReceipt> {
  readonly #levels: Level = new Map();
  readonly #folders = new Map<string, Folder>();
  readonly #backlog = new Backlog<Folder>();
  readonly #kinds: Set<PartitionType | 'null'>[];
  readonly #strip: (row: Fields) => Fields;

  constructor(
    private readonly task: OutputTask,
    private readonly columns: SavedColumn[],
    private readonly open: (task: OutputTask) => Awaitable<RowWriter<unknown>>,
  ) {
    this.#kinds = columns.map(() => new Set());
    this.#strip = stripper(columns.map(({ name }) => name));
  }

  async write(rows: unknown[]): Promise<void> {
    const groups = new Map<Folder, Fields[]>();
    for (const row of rows) {
      const fields = fieldsOf(row, 'partitionBy');
      const folder = this.#folderOf(fields);
      (groups.get(folder) ?? groups.set(folder, []).get(folder)!).push(this.#strip(fields));
    }
    for (const [folder, group] of groups) {
      if (!folder.isDirect) this.#backlog.add(folder, group);
      else await (folder.writer ??= await this.#start(folder)).write(group);
    }
  }

  async close(): Promise<FolderReceipt> {
    const receipts: unknown[] = [];
    for (const folder of this.#folders.values()) {
      this.task.signal.throwIfAborted();
      if (!folder.writer) {
        folder.writer = await this.#start(folder);
        for (const rows of this.#backlog.take(folder)) await folder.writer.write(rows);
      }
      receipts.push(await folder.writer.close());
      folder.writer = undefined;
    }
    this.#backlog.close();
    return { receipts, kinds: this.#kinds.map((kinds) => [...kinds]) };
  }

  async abort(): Promise<void> {
    this.#backlog.close();
    for (const { writer } of this.#folders.values()) await writer?.abort?.();
  }

  #start({ path, hints }: Folder): Awaitable<RowWriter<unknown>> {
    const { task } = this;
    const createFile: OutputTask['createFile'] = (name) => task.createFile(`${path}/${name}`);
    return this.open({ ...task, partName: task.partName + hints, createFile });
  }

  #folderOf(row: Fields): Folder {
    const { columns } = this;
    let level = this.#levels;
    for (let at = 0; ; at++) {
      const value = fieldOf(row, columns[at].name);
      // A time shares its key with a number, so each has a level of its own.
      if (value instanceof Date) level = (level.get(Date) ?? level.set(Date, new Map()).get(Date)) as Level;
      const [key, isLast] = [value instanceof Date ? value.getTime() : value, at === columns.length - 1];
      const next = level.get(key) ?? level.set(key, isLast ? this.#place(row) : new Map()).get(key);
      if (isLast) return next as Folder;
      level = next as Level;
    }
  }

  #place(row: Fields): Folder {
    const parts = this.columns.map((column, at) => this.#spell(row, column, this.#kinds[at]));
    const [path, hints] = [parts.map(([name]) => name).join('/'), hintsText(parts.map(([, hint]) => hint))];
    const key = `${path}/${hints}`;
    const isDirect = this.#folders.size < OPEN_WRITERS;
    return this.#folders.get(key) ?? this.#folders.set(key, { path, hints, isDirect }).get(key)!;
  }

  #spell(row: Fields, { name, type }: SavedColumn, kinds: Set<PartitionType | 'null'>): [folder: string, Hint] {
    const value = fieldOf(row, name);
    if (value === null || value === undefined) {
      if (Object.hasOwn(row, name)) kinds.add('null');
      return [folderName(name, null), 'auto'];
    }
    const kind = kindOfValue(value);
    const refuse = (problem: string): Error =>
      invalidRow(`partitionBy cannot name a folder for ${preview(name)}: ${problem}.`, row);
    if (!kind) throw refuse('it must be a string, number, bigint, boolean, valid Date or null');
    kinds.add(type && kind === 'bigint' ? 'number' : kind);
    const text = textOf(value, type);
    const folder = folderName(name, text);
    if (/\p{Cs}/u.test(text)) throw refuse('it has half of a surrogate pair');
    if (Buffer.byteLength(folder) > MAX_NAME_BYTES) throw refuse(`the name would have over ${MAX_NAME_BYTES} bytes`);
    if (type && parseValue(text, type) === undefined) throw refuse(`its type is ${type}`);
    if (text !== '') return [folder, hintOf(text, kind, type)];
    this.task.warn(`${preview(name)} has empty strings. Millrace reads them back, but other programs see null.`);
    return [folder, 'empty'];
  }
}

function textOf(value: unknown, type?: ValueType): string {
  // Spark and DuckDB want a space in a time, which `{ times: 'string' }` gives with a T.
  if (typeof value === 'string' && type?.startsWith('timestamp'))
    return value.replace('T', ' ').replace(/(\.0+)?Z?$/, '');
  if (!(value instanceof Date)) return String(value);
  const [day, time] = value.toISOString().slice(0, -1).split('T');
  const isDay = type ? type === 'date' : time === '00:00:00.000';
  return isDay ? day : `${day} ${time.replace('.000', '')}`;
}

function hintOf(text: string, kind: PartitionType, type?: ValueType): Hint {
  const inferred = inferType([text]);
  const usual = { string: 'string', bigint: 'int64', number: inferred === 'string' ? 'double' : inferred } as const;
  const wanted = type ?? (kind === 'boolean' || kind === 'date' ? inferred : usual[kind]);
  // Beside a folder of numbers, NULL would be taken for null.
  return wanted === inferred && text !== 'NULL' ? 'auto' : wanted;
}
