import { isUtf8 } from 'node:buffer';
import { brotliDecompressSync, gunzipSync } from 'node:zlib';
import type { AsyncBuffer, Compressors, FileMetaData } from 'hyparquet';
import { Arguments, is, preview } from '#codec';
import { messageOf, MillraceError } from '#plan';
import { asBuffer, joined } from '../bytes.js';
import { codecNamed, inflate } from '../compression/codecs.js';
import { snappy } from '../compression/snappy.js';
import type { FileSplit, InputFile, InputFormat, InputJob, InputTask } from '../formats.js';
import { badFile } from '../fs/errors.js';
import { lazily } from '../lazily.js';
import { LONG_CHECKS, type LongOptions } from '../longs.js';
import { refinerOf, withRawDecimals } from './refine.js';

export interface ParquetOptions extends LongOptions {
  /** Only these are read from the file. */
  columns?: string[];
}

interface RowGroup {
  rowStart: number;
  rowEnd: number;
  /** Where its bytes start. */
  offset: number;
}

export interface ParquetSplit extends InputFile, RowGroup {
  hosts?: string[];
}

const BATCH_ROWS = 4096;
const lz4 = lazily<typeof import('lz4-napi')>('lz4-napi');

/** What `parquetFile` reads with. Each row group is a partition. */
export class ParquetInputFormat<T = Record<string, unknown>> implements InputFormat<T, ParquetSplit> {
  private readonly options: ParquetOptions;

  constructor(options?: ParquetOptions) {
    this.options = new Arguments('parquetFile').checked(options, { ...LONG_CHECKS, columns: is.names });
  }

  async getSplits(job: InputJob): Promise<ParquetSplit[]> {
    const groups = await job.runTasks(job.files, rowGroupsOf);
    const ranges = new Map<string, FileSplit[]>(job.files.map(({ path }) => [path, []]));
    for (const range of await job.splitFiles()) ranges.get(range.path)!.push(range);
    return job.files.flatMap((file, at) =>
      groups[at].map((group) => {
        const hosts = ranges.get(file.path)!.find(({ end }) => end > group.offset)?.hosts;
        return { ...file, ...group, hosts };
      }),
    );
  }

  async *readBatches(split: ParquetSplit, task: InputTask): AsyncGenerator<T[]> {
    const { parquetReadObjects, parquetSchema } = await import('hyparquet');
    const { path, rowStart, rowEnd } = split;
    const { columns } = this.options;
    const { file, metadata } = await openParquet(split, task);
    const tree = parquetSchema(metadata);
    const names = tree.children.map(({ element }) => element.name);
    const missing = columns?.find((name) => !names.includes(name));
    if (missing !== undefined) throw badFile(`${path} has no column ${preview(missing)}. It has ${names.join(', ')}.`);
    const rows = await parquetReadObjects({
      file,
      metadata: { ...metadata, schema: withRawDecimals(metadata.schema) },
      columns,
      rowStart,
      rowEnd,
      utf8: false,
      parsers: { stringFromBytes: (bytes) => bytes && textOf(asBuffer(bytes), path, task) },
      compressors: decompressors(path),
    }).catch((error: unknown) => Promise.reject(unreadable(path, error)));
    const refine = refinerOf(tree, path, this.options);
    for (let at = 0; at < rows.length; at += BATCH_ROWS) {
      const batch = rows.slice(at, at + BATCH_ROWS);
      yield (refine ? batch.map((row) => refine(row as never)) : batch) as T[];
    }
  }
}

/** Exported so that it travels to a task by name. */
export async function rowGroupsOf(input: InputFile, task: InputTask): Promise<RowGroup[]> {
  let rowEnd = 0;
  return (await openParquet(input, task)).metadata.row_groups
    .filter(({ num_rows }) => num_rows > 0)
    .map(({ num_rows, columns }) => ({
      rowStart: rowEnd,
      rowEnd: (rowEnd += Number(num_rows)),
      offset: Number(columns[0]?.meta_data?.data_page_offset ?? 0),
    }));
}

async function openParquet(input: InputFile, task: InputTask): Promise<{ file: AsyncBuffer; metadata: FileMetaData }> {
  const { parquetMetadataAsync } = await import('hyparquet');
  const reader = task.open(input);
  const file: AsyncBuffer = {
    byteLength: input.size,
    slice(start, end = input.size) {
      const { buffer, byteOffset, length } = reader.read(start, end - start);
      return (buffer.byteLength === length ? buffer : buffer.slice(byteOffset, byteOffset + length)) as ArrayBuffer;
    },
  };
  try {
    return { file, metadata: await parquetMetadataAsync(file) };
  } catch (error) {
    throw unreadable(input.path, error);
  }
}

/** The library's own decoding would drop a leading U+FEFF, and say nothing of invalid bytes. */
function textOf(bytes: Buffer, path: string, task: InputTask): string {
  const text = bytes.toString();
  if (text.includes('\ufffd') && !isUtf8(bytes))
    task.warn(`${path} has a string that is not valid UTF-8, whose bytes were replaced by U+FFFD.`);
  return text;
}

function unreadable(path: string, cause: unknown): MillraceError {
  if (cause instanceof MillraceError) return cause;
  return badFile(
    `${path} is truncated or damaged, or is not Parquet that Millrace can read (${messageOf(cause)}).`,
    cause,
  );
}

function decompressors(path: string): Compressors {
  // The library takes each page to own its buffer, so none may be a slice of Node's pool.
  const owning = (unpack: (page: Buffer, length: number) => Uint8Array) => (page: Uint8Array, length: number) =>
    new Uint8Array(unpack(asBuffer(page), length));
  return {
    SNAPPY: owning((page) => snappy().uncompressSync(page) as Buffer),
    GZIP: owning((page, length) => gunzipSync(page, { maxOutputLength: length + 1 })),
    BROTLI: owning((page, length) => brotliDecompressSync(page, { maxOutputLength: length + 1 })),
    ZSTD: owning((page) => joined([...inflate(codecNamed('zstd'), [page], path)])),
    LZ4_RAW: owning((page, length) => {
      const sized = Buffer.concat([Buffer.alloc(4), page]);
      sized.writeUInt32LE(length);
      return lz4().uncompressSync(sized);
    }),
  };
}
