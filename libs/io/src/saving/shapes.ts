/** The format and the folders of a dataset, which files that join it must share. */
import { AvroOutputFormat } from '../avro/avro-output.js';
import { CsvOutputFormat } from '../csv/csv-output.js';
import type { FileSystem } from '../fs/file-system.js';
import { isPartitionName } from '../fs/locations.js';
import { JsonOutputFormat } from '../json/json-formats.js';
import { ParquetOutputFormat } from '../parquet/parquet-output.js';
import { parseFolderName } from '../partitions/names.js';
import { PartitionedOutputFormat } from '../partitions/partitioned-output.js';
import { PerKeyOutputFormat } from '../per-key.js';
import { ObjectOutputFormat } from '../sequence/object-formats.js';
import { SequenceFileOutputFormat } from '../sequence/sequence-formats.js';
import { TextOutputFormat } from '../text/text-output.js';
import { baseOf, type Found } from './contents.js';
import { refusal } from './recognising.js';

export interface Shape {
  /** As an error names it. Absent if the files have no extension, and their bytes are not at hand. */
  format?: string;
  /** For each level of folders, its column, or `null` if it has plain names. */
  levels: (string | null)[];
}

const FORMATS = new Map<unknown, string>([
  [TextOutputFormat, 'text'],
  [CsvOutputFormat, 'CSV'],
  [JsonOutputFormat, 'JSON'],
  [ParquetOutputFormat, 'Parquet'],
  [AvroOutputFormat, 'Avro'],
  [SequenceFileOutputFormat, 'sequence'],
  [ObjectOutputFormat, 'object'],
]);

const EXTENSIONS = new Map(
  Object.entries({
    txt: 'text',
    csv: 'CSV',
    json: 'JSON',
    jsonl: 'JSON',
    ndjson: 'JSON',
    parquet: 'Parquet',
    avro: 'Avro',
  }),
);

const HEAD_BYTES = 512;

/** What one of our formats will write. Of a user's, only the names of its files tell. */
export function shapeOf(output: object): Shape | undefined {
  const { format, names, options } = output as { format: object; names: string[]; options: { layout?: string } };
  const Format: unknown = output.constructor;
  if (FORMATS.has(Format)) return { format: FORMATS.get(Format), levels: [] };
  if (Format !== PartitionedOutputFormat && Format !== PerKeyOutputFormat) return undefined;
  const inner = shapeOf(format);
  const levels = Format === PartitionedOutputFormat ? names : options.layout === 'file' ? [] : [null];
  return inner && { ...inner, levels: [...levels, ...inner.levels] };
}

export function shapeOfName(name: string): Shape {
  const plain = baseOf(name).replace(/\.(gz|gzip|snappy|sz|zst|zstd|deflate|bz2|lz4)$/, '');
  const extension = /\.([a-z][a-z\d]*)$/i.exec(plain)?.[1].toLowerCase();
  const folders = name.split('/').slice(0, -1);
  return {
    format: extension && (EXTENSIONS.get(extension) ?? `.${extension}`),
    levels: folders.map((folder) => (isPartitionName(folder) ? parseFolderName(folder)[0] : null)),
  };
}

/**
 * Refuses unless each of the old files has one of the new shapes. A user's format may write other kinds of file from
 * one save to the next, so for it one match is enough.
 */
export async function checkShapes(
  fs: FileSystem,
  folder: string,
  old: Found[],
  wanted: Shape | string[],
): Promise<void> {
  const isOurs = !Array.isArray(wanted);
  const shapes = isOurs ? [wanted] : [...new Map(wanted.map(shapeOfName).map((each) => [keyOf(each), each])).values()];
  const files = old.map((file) => ({ file, ...shapeOfName(file.name) }));
  const bare = files.find(({ file, format }) => format === undefined && file.size > 0);
  const sniffed = bare ? await formatIn(fs, bare.file) : 'text';
  const fits = ({ format, levels }: Shape, shape: Shape): boolean =>
    shape.levels.length === levels.length &&
    // A key may have an equals sign in it.
    shape.levels.every((column, at) => column === null || column === levels[at]) &&
    (shape.format === format || (format === undefined && shape.format === sniffed));
  const misfits = files.filter((file) => !shapes.some((shape) => fits(file, shape)));
  if (shapes.length === 0 || misfits.length === 0 || (!isOurs && misfits.length < files.length)) return;
  const [{ file, format = sniffed, levels }] = misfits;
  throw refusal(
    folder,
    `has ${described({ format, levels })}, such as ${file.name}, and this save writes ${described(shapes[0])}`,
    "Save in the same format and with the same partitionBy, or replace it all with { mode: 'overwrite' }.",
  );
}

const keyOf = (shape: Shape): string => JSON.stringify(shape);

function described({ format, levels }: Shape): string {
  const files = format ? `${format} files` : 'files with no extension';
  if (levels.length === 0) return `${files} in no folders`;
  return `${files} in folders by ${levels.map((column) => column ?? 'key').join(', ')}`;
}

async function formatIn(fs: FileSystem, { path, size }: Found): Promise<string> {
  const head = Buffer.from(await fs.read(path, undefined, 0, Math.min(size, HEAD_BYTES))).toString('latin1');
  if (head.startsWith('SEQ\x06')) return head.includes('millrace.objects.version') ? 'object' : 'sequence';
  return head.startsWith('PAR1\x15') ? 'Parquet' : head.startsWith('Obj\x01') ? 'Avro' : 'text';
}
