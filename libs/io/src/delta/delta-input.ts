/**
 * Reads the data files of one version of a Delta table. Parquet's reader is given the log's schema, in each file's own
 * names, and so fills in and widens what older files lack. Partition values, deletions and names are seen to here.
 */
import { type Condition, preview, recordMaker } from '#codec';
import { MillraceError } from '#plan';
import type { InputFeature, InputFormat, InputJob, InputTask, Needs, StoredType } from '../formats.js';
import { badFile } from '../fs/errors.js';
import type { LongOptions } from '../longs.js';
import { ParquetInputFormat, type TimeOptions } from '../parquet/parquet-input.js';
import { scalarsIn } from '../parquet/schema.js';
import { type Table as FileTable, tableOf } from '../parquet/table.js';
import { fieldBeside } from '../parquet/verbatim.js';
import { type Constant, fieldsFor, storedTypeFor, warnIfRounded } from '../partitions/constants.js';
import { allRuledOut, fileOf, jobWithin, type Part, partsOf, shareOf } from '../partitions/parts.js';
import { remaining } from '../partitions/pruning.js';
import { fieldOf, type Fields } from '../records.js';
import type { FileAction } from './actions.js';
import { deletedRows, survivors } from './deletion-vectors.js';
import { renamerOf } from './renaming.js';
import { type Field, type Naming, parquetTypeOf, partitionValue, physicalName } from './schema.js';

export interface Table {
  path: string;
  /** Those that rows have. */
  fields: Field[];
  partitionColumns: string[];
  mapping: string;
  options: LongOptions & TimeOptions;
}

type DeltaSplit = Part & { logged: Pick<FileAction, 'partitionValues' | 'deletionVector'> };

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

  columnsOf(): Record<string, StoredType> {
    const { fields, options } = this.table;
    return Object.fromEntries(
      fields.map(({ name, type }) => [name, storedTypeFor(name, parquetTypeOf(type), options)]),
    );
  }

  partitionColumns(): string[] {
    return this.table.partitionColumns;
  }

  rulesOut(split: DeltaSplit, conditions: readonly Condition[], task: InputTask): boolean {
    return !remaining(conditions, this.constantsOf(split), task);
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
    const constants = this.constantsOf(split);
    const left = remaining(needs?.conditions ?? [], constants, task);
    if (!left) return;
    for (const [name, constant] of constants) warnIfRounded(name, constant, task);
    const groups = shareOf(split, await parquet.getSplits(jobWithin(task, [fileOf(split)])));
    if (groups.length === 0) return;

    const nameInFile = await this.namingIn(split, task);
    const stored = table.fields.filter(({ name }) => !constants.has(name));
    const names = new Map(stored.map((field) => [field.name, nameInFile(field)]));
    const asTable = this.schemaFor(split.path, groups[0].table!, stored, nameInFile);
    const wanted = table.fields.filter(({ name }) => needs?.fields?.includes(name) ?? true);
    const fields = wanted.flatMap(({ name }) => names.get(name) ?? []);
    const conditions = left
      .filter((condition) => condition.every(({ field }) => names.has(field)))
      .map((condition) => condition.map((comparison) => ({ ...comparison, field: names.get(comparison.field)! })));
    const inFile = inFileTerms(task, names);
    const assemble = this.assemblerOf(wanted, constants, nameInFile, task);

    const { deletionVector } = split.logged;
    const deleted = deletionVector && deletedRows(deletionVector, table.path, split.path, task);
    for (const group of groups.map((each) => ({ ...each, table: asTable }))) {
      if (await allRuledOut(parquet, [group], conditions, inFile)) continue;
      // Rows are deleted by their number, so none may be skipped before they are counted.
      const keep = deleted && survivors(deleted, group.rowStart);
      const keepNumbers = deleted && task.trace && survivors(deleted, group.rowStart);
      let next = group.rowStart;
      for await (const rows of parquet.readBatches(group, inFile, {
        ...needs,
        fields,
        conditions: keep ? [] : conditions,
      })) {
        const numbers = keepNumbers?.(rows.map(() => ++next));
        if (numbers) task.trace!({ source: split.path, place: (at) => `row ${numbers[at]}` });
        yield assemble(keep ? keep(rows) : rows);
      }
    }
  }

  private constantsOf({ path, logged }: DeltaSplit): Map<string, Constant> {
    const { fields, partitionColumns, mapping, options } = this.table;
    const textOf = (field: Field): unknown => fieldOf(logged.partitionValues ?? {}, physicalName(field, mapping));
    return new Map(
      fields
        .filter(({ name }) => partitionColumns.includes(name))
        .map((field) => [field.name, partitionValue(textOf(field) as string, field, path, options)]),
    );
  }

  private async namingIn(split: DeltaSplit, task: InputTask): Promise<Naming> {
    const { mapping } = this.table;
    if (mapping !== 'id') return (field) => physicalName(field, mapping);
    const { footerOf } = await import('../parquet/footer.js');
    const elements = footerOf(task.open(split)).metadata.schema.filter(({ field_id }) => field_id !== undefined);
    if (elements.length === 0) throw badFile(`${split.path} has no field ids, which its Delta table maps columns by.`);
    const names = new Map<unknown, string>(elements.map(({ field_id, name }) => [field_id, name]));
    // A field that the file lacks gets a name that no other has.
    return ({ name, metadata }) => names.get(metadata?.['delta.columnMapping.id']) ?? `\0${name}`;
  }

  /** A column that the file has in a type that cannot be the table's fails the jobs that need it. */
  private schemaFor(path: string, own: FileTable, fields: Field[], nameInFile: Naming): FileTable {
    const columns = new Map(fields.map((field) => [nameInFile(field), parquetTypeOf(field.type, nameInFile)]));
    const { conflicts } = tableOf([
      { path, columns: [...own.columns], notes: [] },
      { path: `the log of the Delta table ${this.table.path}`, columns: [...columns], notes: [] },
    ]);
    for (const field of fields)
      if (conflicts.has(nameInFile(field)) && scalarsIn(parquetTypeOf(field.type)).includes('variant'))
        conflicts.set(
          nameInFile(field),
          `The column ${preview(field.name)} has Delta's variantType, but ${path} does not mark it as a VARIANT, and ` +
            'Millrace cannot read that form. Leave it out with { columns }.',
        );
    return { columns, conflicts };
  }

  /** Makes the function that turns a batch of a file's rows into rows of the table. */
  private assemblerOf(
    fields: Field[],
    constants: Map<string, Constant>,
    nameInFile: Naming,
    task: InputTask,
  ): (rows: Fields[]) => unknown[] {
    const isMapped = this.table.mapping !== 'none';
    if (!isMapped && !fields.some(({ name }) => constants.has(name))) return (rows) => rows;
    const columns = fields.flatMap((field): [string, (row: Fields) => unknown][] => {
      const constant = constants.get(field.name);
      if (constant) return fieldsFor(field.name, constant, task);
      const rename = isMapped ? renamerOf(field.type, nameInFile) : undefined;
      const from =
        (name: string) =>
        (row: Fields): unknown =>
          rename ? rename(row[name]) : row[name];
      const beside = task.copying?.verbatim?.get(field.name);
      const own: [string, (row: Fields) => unknown] = [field.name, from(nameInFile(field))];
      return beside === undefined ? [own] : [own, [fieldBeside(beside), from(fieldBeside(beside))]];
    });
    const maker = recordMaker(columns.map(([name]) => name));
    return (rows) =>
      maker.all(
        columns.map(([, valueOf]) => rows.map(valueOf)),
        rows.length,
      );
  }
}

/** The task as a file's reader must see it, which knows columns by `names`. */
function inFileTerms(task: InputTask, names: Map<string, string>): InputTask {
  const { verbatim, checked } = task.copying ?? {};
  const copying = task.copying && {
    ...task.copying,
    verbatim:
      verbatim &&
      new Map([...names].flatMap(([name, own]) => (verbatim.has(name) ? [[own, verbatim.get(name)] as const] : []))),
    checked: checked?.flatMap((name) => names.get(name) ?? []),
  };
  const warn = (message: string): void =>
    task.warn([...names].reduce((text, [name, own]) => text.replace(preview(own), () => preview(name)), message));
  return { ...task, copying, warn };
}
