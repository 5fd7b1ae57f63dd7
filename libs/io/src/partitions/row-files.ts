/** Opens the path of a reader of rows, which may be a tree of partitions, or lie in a table that keeps old files. */
import { Arguments, type Checks, is } from '#arguments';
import { preview } from '#codec';
import { MillraceError } from '#plan';
import { TableWatch } from '../delta/table-watch.js';
import type { InputFile, InputFormat } from '../formats.js';
import { listEach } from '../fs/list-files.js';
import type { TimeOptions } from '../parquet/parquet-input.js';
import { type Fields, isFields } from '../records.js';
import { depthOf, FolderColumn } from './layout.js';
import { omitting } from './omitting.js';
import type { AnyFormat, Opened, Opener, Place } from './opener.js';
import { type PartitionColumn, PartitionedInputFormat } from './partitioned-input.js';
import { findOverlap, findSchemas, type Overlap, sampleOf } from './sample.js';
import { SampledInputFormat } from './sampled-input.js';
import { PARTITION_TYPES, type PartitionType } from './values.js';

export interface PartitionReadOptions {
  /** The types of the columns that folders such as `day=2026-01-01` give. By default their values tell. */
  partitionTypes?: Record<string, PartitionType>;
  /** Whether such folders give columns. Defaults to true. */
  partitionColumns?: boolean;
}

const CHECKS: Checks<PartitionReadOptions> = {
  partitionColumns: is.boolean,
  partitionTypes(check, name, value) {
    if (!isFields(value)) throw check.invalid(name, "an object such as { day: 'string' }", value);
    for (const [column, type] of Object.entries(value)) check.oneOf(`the type of ${column}`, type, PARTITION_TYPES);
  },
};

/** How many files are looked at, of a format that stores its schema and of one that does not. */
const SAMPLE_FILES = { typed: 8, text: 2 };

interface Reader extends PartitionReadOptions {
  operator: string;
  /** The format's own. */
  options: Fields;
  make(options: Fields): AnyFormat;
}

/** `format` reads an ordinary folder, and `open` finds whether the path is one. */
export function rowFiles<T, Split, Options extends object>(
  operator: string,
  Format: new (options?: Options) => InputFormat<T, Split>,
  given?: Options & PartitionReadOptions,
): { format: InputFormat<T, Split>; open: Opener } {
  const format = new Format(isFields(given) ? (omitting(given, Object.keys(CHECKS)) as Options) : given);
  const { partitionTypes, partitionColumns, ...options }: PartitionReadOptions = given ?? {};
  const reader: Reader = {
    ...new Arguments(operator).checked({ partitionTypes, partitionColumns }, CHECKS),
    operator,
    options,
    make: (own) => new Format(own as Options) as AnyFormat,
  };
  return { format, open: (place) => open(reader, place) };
}

async function open(reader: Reader, place: Place): Promise<Opened> {
  const { path, cwd, access } = place;
  const relist = async (): Promise<InputFile[]> =>
    (await listEach(path, cwd, access, { entersPartitions: true })).flatMap(({ files }) => files);
  const isStored = reader.operator === 'parquetFile' || reader.operator === 'avroFile';
  const listed = await (isStored
    ? new TableWatch(place).list()
    : listEach(path, cwd, access, { entersPartitions: true }));
  const files = listed.flatMap((each) => each.files);
  if (reader.partitionColumns === false || files.length === 0) return { files, relist };
  const stated = Object.keys(reader.partitionTypes ?? {});
  const depth = depthOf(
    listed.map(({ base }) => base),
    files,
    stated,
  );
  const found = FolderColumn.allOf(files, depth);
  const unknown = stated.find((name) => !found.some((column) => column.name === name));
  if (unknown !== undefined)
    throw new MillraceError(
      'MILLRACE_INVALID_ARGUMENT',
      `{ partitionTypes } names ${preview(unknown)}, but the folders of ${path} give ${preview(found.map(({ name }) => name))}.`,
    );
  if (found.length === 0) return { files, relist };
  const tree = { files, depth, found, isEntered: listed.some(({ isTree }) => isTree) };
  return { files, relist, format: await formatOf(reader, tree, place) };
}

interface Tree {
  files: InputFile[];
  depth: number;
  found: FolderColumn[];
  /** If not, the path matched each file or its folder, and the partitions are the format's own. */
  isEntered: boolean;
}

async function formatOf(reader: Reader, { files, depth, found, isEntered }: Tree, { job }: Place): Promise<AnyFormat> {
  const { options, make } = reader;
  // In CSV, `columns` renames.
  const chosen = reader.operator === 'csvFile' ? undefined : (options.columns as string[] | undefined);
  const wanted = found.filter(({ name }) => chosen?.includes(name) ?? true);
  const without = (names: string[]): Fields => {
    const left = chosen?.filter((name) => !names.includes(name));
    return {
      ...options,
      ...(isFields(options.types) && { types: omitting(options.types, names) }),
      ...(left && { columns: left.length > 0 ? left : undefined }),
    };
  };

  const probe = make({
    ...without([...(chosen ?? []), ...found.map(({ name }) => name)]),
    // An accumulator must count only in the reading itself.
    ...(options.skipMalformed !== undefined && { skipMalformed: Boolean(options.skipMalformed) }),
  });
  const sample = sampleOf(files, SAMPLE_FILES[probe.columnsOf ? 'typed' : 'text']);
  const [overlap] = await job.runTasks([sample], findOverlap.bind(undefined, probe, depth));
  const columns = wanted.map((column) => settled(column, reader, overlap));
  for (const { name } of columns.filter(({ inFiles }) => inFiles === 'different'))
    job.warn(
      `The files have a column ${preview(name)} that differs from the names of their folders. Their values are kept.`,
    );

  const added = columns.filter(({ inFiles }) => !inFiles).map(({ name }) => name);
  let format = make(without(added));
  if (isEntered && format.columnsOf) {
    const [guess] = await job.runTasks([sample], findSchemas.bind(undefined, format));
    format = new SampledInputFormat(format, guess) as AnyFormat;
  }
  const isAlone = chosen?.every((name) => added.includes(name)) ?? false;
  return new PartitionedInputFormat(format, { depth, columns, isAlone, times: options.times as TimeOptions['times'] });
}

/** A type that is stated comes first, then that of the files' own column, and last what the folders suggest. */
function settled(column: FolderColumn, { partitionTypes, options }: Reader, overlap: Overlap): PartitionColumn {
  const { name } = column;
  const statedIn = (types: unknown): PartitionType | undefined =>
    PARTITION_TYPES.find((type) => isFields(types) && Object.hasOwn(types, name) && types[name] === type);
  const [stated, own] = [statedIn(partitionTypes), overlap.get(name)];
  if (stated) return { name, type: column.stated(stated) };
  const kind = statedIn(options.types) ?? own;
  if (own && kind) {
    const type = own === 'different' ? undefined : column.typeAs(kind as PartitionType);
    return { name, type: type ?? column.type, inFiles: type ? 'same' : 'different' };
  }
  if (kind) return { name, type: column.stated(kind as PartitionType) };
  const { type } = column;
  return { name, type: type === 'int64' && options.longs === 'number' ? column.stated('number') : type };
}
