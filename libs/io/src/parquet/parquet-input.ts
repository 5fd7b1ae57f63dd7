import { hash } from 'node:crypto';
import { Arguments, type Checks, is, isOneOf } from '#arguments';
import type { Condition } from '#codec';
import { featuresOf } from '../features.js';
import type {
  FileSplit,
  InputFeature,
  InputFile,
  InputFormat,
  InputJob,
  InputTask,
  Needs,
  StoredType,
} from '../formats.js';
import { LONG_CHECKS, type LongOptions } from '../longs.js';
import type { Footer } from './footer.js';
import { unreadable } from './problems.js';
import { type Description, storedTypeOf, type Table, tableOf } from './table.js';

export interface ParquetOptions extends LongOptions {
  /** Only these are read from the file. */
  columns?: string[];
}

export interface TimeOptions {
  /** What dates and timestamps come as. Defaults to `date`, which has milliseconds. `string` is ISO 8601, and exact. */
  times?: 'date' | 'string';
}

export const TIME_CHECKS: Checks<TimeOptions> = { times: isOneOf('date', 'string') };

interface RowGroup {
  rowStart: number;
  rowEnd: number;
  /** Where its bytes start. */
  offset: number;
}

/** A file's first row group also tells of its schema: in full for the first file, and by a digest for every one. */
interface Surveyed extends RowGroup {
  digest?: string;
  description?: Description;
}

export interface ParquetSplit extends InputFile, RowGroup {
  hosts?: string[];
  /** @internal The same object in every split. Without it, rows have the columns of their own file. */
  table?: Table;
}

/** For each format, the table that it last found to have no rows, since that has no split to carry it. */
const emptyTables = new WeakMap<object, Table | undefined>();

/** What `parquetFile` reads with. Each row group is a partition. */
export class ParquetInputFormat<T = Record<string, unknown>> implements InputFormat<T, ParquetSplit> {
  readonly supports: readonly InputFeature[];
  private readonly options: ParquetOptions & TimeOptions;

  constructor(options?: ParquetOptions & TimeOptions) {
    const checks = { ...LONG_CHECKS, ...TIME_CHECKS, columns: is.names };
    this.options = new Arguments('parquetFile').checked(options, checks);
    this.supports = featuresOf(new.target !== ParquetInputFormat, ['fields', 'conditions']);
  }

  async getSplits(job: InputJob): Promise<ParquetSplit[]> {
    const items = job.files.map((file, at) => (at === 0 ? { ...file, isFirst: true } : file));
    const groups = await job.runTasks(items, rowGroupsOf);
    const table = await tableIn(job, groups);
    if (groups.every(({ length }) => length === 0)) emptyTables.set(this, table);
    const ranges = new Map<string, FileSplit[]>(job.files.map(({ path }) => [path, []]));
    for (const range of await job.splitFiles()) ranges.get(range.path)!.push(range);
    return job.files.flatMap((file, at) =>
      groups[at].map(({ rowStart, rowEnd, offset }) => {
        const hosts = ranges.get(file.path)!.find(({ end }) => end > offset)?.hosts;
        return { ...file, rowStart, rowEnd, offset, hosts, table };
      }),
    );
  }

  /** @internal A subclass may change the rows, so nothing is said of them. */
  columnsOf(splits: ParquetSplit[]): Record<string, StoredType> | undefined {
    const table = splits.length > 0 ? splits[0].table : emptyTables.get(this);
    if (!table || this.constructor !== ParquetInputFormat) return undefined;
    const { columns, times } = this.options;
    const names = [...table.columns.keys()].filter((name) => columns?.includes(name) ?? true);
    return Object.fromEntries(names.map((name) => [name, storedTypeOf(table, name, times !== 'string')]));
  }

  async rulesOut(split: ParquetSplit, conditions: readonly Condition[], task: InputTask): Promise<boolean> {
    const { RowGroupReader } = await import('./row-group.js');
    try {
      return new RowGroupReader(split, task, this.options).rulesOut(conditions);
    } catch (error) {
      throw unreadable(split.path, error);
    }
  }

  async *readBatches(split: ParquetSplit, task: InputTask, needs: Needs = { conditions: [] }): AsyncGenerator<T[]> {
    const { RowGroupReader } = await import('./row-group.js');
    try {
      let next = split.rowStart;
      for await (const rows of new RowGroupReader(split, task, this.options).batches(needs)) {
        // A task that traces its rows has no conditions, so none is missing from the count.
        const first = next;
        task.trace?.({ source: split.path, place: (at) => `row ${first + at + 1}` });
        next += rows.length;
        yield rows as T[];
      }
    } catch (error) {
      throw unreadable(split.path, error);
    }
  }
}

/** Exported, as is the next, so that it travels to a task by name. */
export async function rowGroupsOf(input: InputFile & { isFirst?: boolean }, task: InputTask): Promise<Surveyed[]> {
  const { metadata, description } = await footerIn(input, task);
  let rowEnd = 0;
  const groups: Surveyed[] = metadata.row_groups
    .filter(({ num_rows }) => num_rows > 0)
    .map(({ num_rows, columns }) => ({
      rowStart: rowEnd,
      rowEnd: (rowEnd += Number(num_rows)),
      offset: Number(columns[0]?.meta_data?.data_page_offset ?? 0),
    }));
  if (groups.length > 0) groups[0].digest = hash('sha1', JSON.stringify(description.columns), 'base64');
  if (groups.length > 0 && input.isFirst) groups[0].description = description;
  return groups;
}

export async function descriptionOf(input: InputFile, task: InputTask): Promise<Description> {
  return (await footerIn(input, task)).description;
}

async function footerIn(input: InputFile, task: InputTask): Promise<Footer> {
  const { footerOf } = await import('./footer.js');
  try {
    return footerOf(task.open(input));
  } catch (error) {
    throw unreadable(input.path, error);
  }
}

/** Only one file of each schema is asked for it. One with no rows may have made its columns up, so it counts last. */
async function tableIn(job: InputJob, surveys: Surveyed[][]): Promise<Table | undefined> {
  const kinds = new Map<string | undefined, number>();
  for (const [at, [first]] of surveys.entries()) if (first && !kinds.has(first.digest)) kinds.set(first.digest, at);
  // An executor of an earlier version tells nothing of schemas.
  if (kinds.has(undefined)) return undefined;
  const files = kinds.size > 0 ? [...kinds.values()].map((at) => job.files[at]) : job.files.slice(0, 1);
  const known = surveys[0]?.[0]?.description;
  const found = [...(known ? [known] : []), ...(await job.runTasks(files.slice(known ? 1 : 0), descriptionOf))];
  return tableOf(found.map((description, at) => ({ ...description, path: files[at].path })));
}
