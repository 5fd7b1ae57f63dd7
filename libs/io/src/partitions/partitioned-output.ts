/** Saves with a folder for each value of some columns, as in `day=2026-01-01/part-00000.parquet`. */
import { Arguments } from '#arguments';
import { preview } from '#codec';
import { MillraceError } from '#plan';
import type { KeptColumns, OutputFormat, OutputJob, OutputTask, RowWriter } from '../formats.js';
import { fieldOf, type Fields, fieldsOf, invalidRow, isFields } from '../records.js';
import { type FolderReceipt, FolderWriter, type SavedColumn } from './folder-writer.js';
import { omitting, stripper } from './omitting.js';
import { valueTypeOf, type ValueType } from './values.js';

export interface PartitionOptions {
  /** Columns whose values name folders, as in `day=2026-01-01/`, and are left out of the files. */
  partitionBy?: string[];
}

interface Setup {
  columns: SavedColumn[];
  own: unknown;
}

/** The format that saves with these options: `Format` itself, unless they have `partitionBy`. */
export function partitioned<Options extends object>(
  Format: new (options?: Options) => OutputFormat<unknown>,
  options?: Options & PartitionOptions,
): OutputFormat<unknown> {
  if (!isFields(options) || !('partitionBy' in options)) return new Format(options);
  const { partitionBy, ...own } = options;
  const whole = new Format(own as Options);
  if (partitionBy === undefined) return whole;
  const check = new Arguments('partitionBy');
  const names = check.names('the columns', partitionBy).map((name) => check.text('each column', name));
  // An Avro schema may be JSON text, which its format has checked.
  const { schema } = own as Fields;
  const parsed =
    typeof schema === 'string' && /^\s*\{/.test(schema) ? { ...own, schema: JSON.parse(schema) as unknown } : own;
  const types = names.map((name) => statedType(parsed, name));
  return new PartitionedOutputFormat(new Format(withoutColumns(parsed, names) as Options), names, types);
}

const isAvroRecord = (schema: Fields): schema is { fields: { name: string; type: unknown }[] } =>
  schema.type === 'record' && Array.isArray(schema.fields);

function statedType({ schema }: Fields, name: string): ValueType | undefined {
  if (!isFields(schema)) return undefined;
  return valueTypeOf(
    isAvroRecord(schema)
      ? { avro: schema.fields.find((field) => field.name === name)?.type }
      : { parquet: fieldOf(schema, name) as never },
  );
}

const NONE_LEFT = 'partitionBy takes every column, which leaves none for the files. Keep at least one out of it.';

/** `columns` and `schema` describe whole rows, and the files have only a part of each. */
function withoutColumns(options: Fields, names: string[]): Fields {
  const { columns, schema } = options;
  const left = <T extends object>(kept: T): T => {
    if (Object.keys(kept).length > 0) return kept;
    throw new MillraceError('MILLRACE_INVALID_ARGUMENT', NONE_LEFT);
  };
  const own = { ...options };
  if (Array.isArray(columns)) own.columns = left(columns.filter((name: string) => !names.includes(name)));
  if (isFields(schema))
    own.schema = isAvroRecord(schema)
      ? { ...schema, fields: left(schema.fields.filter(({ name }) => !names.includes(name))) }
      : left(omitting(schema, names));
  return own;
}

/** Exported so that it travels to a task by name. */
export class PartitionedOutputFormat implements OutputFormat<unknown, Setup, FolderReceipt> {
  constructor(
    private readonly format: OutputFormat<unknown>,
    private readonly names: string[],
    private readonly stated: (ValueType | undefined)[],
  ) {}

  async setup(job: OutputJob<unknown>): Promise<Setup> {
    const kept = (await job.keptColumns?.())?.columns ?? {};
    const columns = this.names.map((name, at) => ({
      name,
      type: this.stated[at] ?? (Object.hasOwn(kept, name) ? valueTypeOf(kept[name]) : undefined),
    }));
    const own = await this.format.setup?.(this.jobOfFiles(job));
    await job.warnOfRounding?.(this.names);
    return { columns, own };
  }

  createWriter(task: OutputTask, { columns, own }: Setup): RowWriter<unknown, FolderReceipt> {
    return new FolderWriter(task, columns, (inFolder) => this.format.createWriter(inFolder, own));
  }

  async commit(written: FolderReceipt[], { own }: Setup, job: OutputJob<unknown>): Promise<void> {
    const receipts = written.flatMap((each) => each.receipts);
    for (const [at, name] of this.names.entries()) {
      const kinds = new Set(written.flatMap((each) => each.kinds[at]));
      if (kinds.size === 0 && receipts.length > 0)
        throw new MillraceError(
          'MILLRACE_INVALID_ARGUMENT',
          `partitionBy names ${preview(name)}, which no row has. Check its spelling.`,
        );
      kinds.delete('null');
      if (kinds.size > 1)
        throw new MillraceError(
          'MILLRACE_INVALID_ROW',
          `The partition column ${preview(name)} has values of the types ${[...kinds].sort().join(' and ')}, ` +
            'which folders cannot keep apart. Convert them to one.',
        );
    }
    await this.format.commit?.(receipts, own, this.jobOfFiles(job));
  }

  async abort({ own }: Setup, job: OutputJob<unknown>): Promise<void> {
    await this.format.abort?.(own, this.jobOfFiles(job));
  }

  private jobOfFiles(job: OutputJob<unknown>): OutputJob<unknown> {
    const { names } = this;
    return {
      ...job,
      peek: (fn) => job.peek((onFileColumns<ReturnType<typeof fn>>).bind(undefined, names, fn)),
      async keptColumns(): Promise<KeptColumns | undefined> {
        const kept = await job.keptColumns?.();
        const columns = kept && omitting(kept.columns, names);
        return columns && Object.keys(columns).length > 0 ? { ...kept, columns } : undefined;
      },
    };
  }
}

/** Exported so that it travels to a task by name. */
export function onFileColumns<Result>(names: string[], fn: (rows: unknown[]) => Result, rows: unknown[]): Result {
  const strip = stripper(names);
  const stripped = rows.map((row) => strip(fieldsOf(row, 'partitionBy')));
  if (stripped.every((row) => Object.keys(row).length === 0)) throw invalidRow(NONE_LEFT, rows[0]);
  return fn(stripped);
}
