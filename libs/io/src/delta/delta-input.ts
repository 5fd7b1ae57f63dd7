/** Reads the data files of one version of a Delta table. */
import { type Condition, recordMaker } from '#codec';
import { MillraceError } from '#plan';
import type { InputFeature, InputFormat, InputJob, InputTask, Needs } from '../formats.js';
import { badFile } from '../fs/errors.js';
import { ParquetInputFormat, type ParquetOptions } from '../parquet/parquet-input.js';
import { allRuledOut, fileOf, jobWithin, type Part, partsOf, shareOf } from '../partitions/parts.js';
import { remaining } from '../partitions/pruning.js';
import type { Value } from '../partitions/values.js';
import { fieldOf, type Fields } from '../records.js';
import type { FileAction } from './actions.js';
import { deletedRows, survivors } from './deletion-vectors.js';
import {
  type Conforming,
  converted,
  converterOf,
  type Field,
  isWidened,
  partitionValue,
  physicalName,
} from './schema.js';

export interface Table {
  path: string;
  /** Those that rows have. */
  fields: Field[];
  partitionColumns: string[];
  mapping: string;
  options: Omit<ParquetOptions, 'columns'>;
}

/** What the log says of a file. */
export type Logged = Pick<FileAction, 'partitionValues' | 'deletionVector'>;

type DeltaSplit = Part & { logged: Logged };

export class DeltaInputFormat implements InputFormat<unknown, DeltaSplit> {
  readonly supports: readonly InputFeature[] = ['fields', 'conditions', 'rereading'];
  private readonly parquet: ParquetInputFormat;

  constructor(private readonly table: Table) {
    this.parquet = new ParquetInputFormat(table.options);
  }

  async getSplits(job: InputJob): Promise<DeltaSplit[]> {
    // Each range has all the members of its file.
    return (await partsOf(job)) as DeltaSplit[];
  }

  rulesOut(split: DeltaSplit, conditions: readonly Condition[], task: InputTask): boolean {
    return !remaining(conditions, this.partitionValuesOf(split), task);
  }

  async *readBatches(split: DeltaSplit, task: InputTask, needs?: Needs): AsyncGenerator<unknown[]> {
    try {
      yield* this.batches(split, task, needs);
    } catch (cause) {
      if (!(cause instanceof MillraceError) || cause.code !== 'MILLRACE_PATH_NOT_FOUND') throw cause;
      const message = `${cause.message} It is in the log of the Delta table ${this.table.path}, so VACUUM may have removed it.`;
      throw new MillraceError(cause.code, message, { cause });
    }
  }

  private async *batches(split: DeltaSplit, task: InputTask, needs?: Needs): AsyncGenerator<unknown[]> {
    const { table, parquet } = this;
    const constants = this.partitionValuesOf(split);
    const left = remaining(needs?.conditions ?? [], constants, task);
    if (!left) return;
    const groups = shareOf(split, await parquet.getSplits(jobWithin(task, [fileOf(split)])));
    if (groups.length === 0) return;
    const how: Conforming = { ...table.options, path: split.path, nameInFile: await this.namesIn(split, task) };
    const wanted = table.fields.filter(({ name }) => needs?.fields?.includes(name) ?? true);
    const fields = wanted.flatMap((field) => (constants.has(field.name) ? [] : (how.nameInFile(field) ?? [])));
    const conditions = this.inFileTerms(left, how);
    const conform = conformerOf(wanted, constants, how);
    const { deletionVector } = split.logged;
    const deleted = deletionVector && deletedRows(deletionVector, table.path, split.path, task);
    for (const group of groups) {
      if (await allRuledOut(parquet, [group], conditions, task)) continue;
      // Rows are deleted by their number, so none may be skipped before they are counted.
      const keep = deleted && survivors(deleted, group.rowStart);
      for await (const rows of parquet.readBatches(group, task, {
        ...needs,
        fields,
        conditions: keep ? [] : conditions,
      }))
        yield conform(keep ? keep(rows) : rows);
    }
  }

  private partitionValuesOf({ path, logged }: DeltaSplit): Map<string, Value> {
    const { fields, partitionColumns, mapping, options } = this.table;
    const textOf = (field: Field): unknown => fieldOf(logged.partitionValues ?? {}, physicalName(field, mapping));
    return new Map(
      fields
        .filter(({ name }) => partitionColumns.includes(name))
        .map((field) => [field.name, partitionValue(textOf(field) as string, field, { ...options, path })]),
    );
  }

  private async namesIn(split: DeltaSplit, task: InputTask): Promise<Conforming['nameInFile']> {
    const { mapping } = this.table;
    if (mapping !== 'id') return (field) => physicalName(field, mapping);
    const { footerOf } = await import('../parquet/footer.js');
    const elements = footerOf(task.open(split)).metadata.schema.filter(({ field_id }) => field_id !== undefined);
    if (elements.length === 0) throw badFile(`${split.path} has no field ids, which its Delta table maps columns by.`);
    const names = new Map<unknown, string>(elements.map(({ field_id, name }) => [field_id, name]));
    return ({ metadata }) => names.get(metadata?.['delta.columnMapping.id']);
  }

  /** Those that the file's own values can be tested by. */
  private inFileTerms(conditions: Condition[], how: Conforming): Condition[] {
    const plain = this.table.fields.filter((field) => !isWidened(field));
    const names = new Map(plain.map((field) => [field.name, how.nameInFile(field)]));
    return conditions
      .filter((condition) => condition.every(({ field }) => names.get(field) !== undefined))
      .map((condition) => condition.map((comparison) => ({ ...comparison, field: names.get(comparison.field)! })));
  }
}

/** Makes the function that turns a batch of a file's rows into rows of the table. */
function conformerOf(fields: Field[], constants: Map<string, Value>, how: Conforming): (rows: Fields[]) => unknown[] {
  const maker = recordMaker(fields.map(({ name }) => name));
  const columns = fields.map((field) => ({
    name: field.name,
    inFile: constants.has(field.name) ? undefined : how.nameInFile(field),
    convert: converterOf(field.type, isWidened(field), how),
  }));
  const isPlain = columns.every(({ name, inFile, convert }) => name === inFile && !convert);
  return (rows) => {
    const keys = Object.keys(rows[0] ?? {});
    if (isPlain && keys.length === columns.length && columns.every(({ name }, at) => name === keys[at])) return rows;
    const values = columns.map(({ name, inFile, convert }) => {
      if (inFile !== undefined && keys.includes(inFile)) return rows.map((row) => converted(row[inFile], convert));
      const constant = constants.get(name) ?? null;
      return rows.map(() =>
        constant instanceof Date ? new Date(constant) : Buffer.isBuffer(constant) ? Buffer.from(constant) : constant,
      );
    });
    return maker.all(values, rows.length);
  };
}
