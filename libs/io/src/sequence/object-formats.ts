/**
 * An object file is a SequenceFile whose metadata gives its version. Each value is a block of rows, and its key is the
 * block's CRC-32. An empty block ends the file, so that a file that was cut between two records is seen to be.
 */
import { crc32 } from 'node:zlib';
import { decodeBlock, encodeBlock, rowsOf } from '#codec';
import { messageOf, MillraceError } from '#plan';
import type { FileSplit, InputFormat, InputJob, InputTask, OutputFormat, OutputTask, RowWriter } from '../formats.js';
import { badFile, truncated } from '../fs/errors.js';
import { SequenceReader } from './reader.js';
import { int32, WRITABLES } from './writables.js';
import { SequenceWriter } from './writer.js';

const VERSION_KEY = 'millrace.objects.version';
const VERSION = '1';
/** Its length, its key's length, the checksum of nothing, and a BytesWritable's length of 0. */
const LAST_RECORD = Buffer.concat([8, 4, 0, 0].map(int32));

/** What `objectFile` reads with. */
export class ObjectInputFormat<T = unknown> implements InputFormat<T> {
  async getSplits(job: InputJob): Promise<FileSplit[]> {
    const empty = job.files.find(({ size }) => size === 0);
    if (empty) throw truncated(empty.path);
    return job.splitFiles();
  }

  *readBatches(split: FileSplit, task: InputTask): Generator<T[]> {
    const { path, size } = split;
    const file = task.open(split);
    // Whatever was written must open, so only the format's own limit applies.
    const reader = new SequenceReader(file, { maxRecordMb: 2048 });
    checkVersion(reader.header.metadata.get(VERSION_KEY), path);
    if (!file.read(size - LAST_RECORD.length, LAST_RECORD.length).equals(LAST_RECORD)) throw truncated(path);
    for (const blocks of reader.read(split, checkedBlock))
      for (const block of blocks) if (block.length > 0) yield decoded(block, path) as T[];
  }
}

function checkVersion(version: string | undefined, path: string): void {
  if (version === undefined)
    throw badFile(
      `${path} was not written by Millrace's saveAsObjectFile. Spark's holds Java objects: have it save Parquet.`,
    );
  if (version !== VERSION)
    throw new MillraceError(
      'MILLRACE_UNSUPPORTED_VERSION',
      `${path} is an object file of version ${version}. Upgrade Millrace.`,
    );
}

function checkedBlock(key: Buffer, value: Buffer): Buffer {
  const block = WRITABLES.BytesWritable.read(value);
  if (crc32(block) !== key.readUInt32BE()) throw new RangeError('a checksum is wrong');
  return block;
}

function decoded(block: Uint8Array, path: string): unknown[] {
  try {
    return rowsOf(decodeBlock(block));
  } catch (cause) {
    throw badFile(`${path} cannot be read: ${messageOf(cause)}`, cause);
  }
}

/** What `saveAsObjectFile` writes with. It holds whatever a row may be. */
export class ObjectOutputFormat implements OutputFormat<unknown> {
  async createWriter(task: OutputTask): Promise<RowWriter<unknown>> {
    const writer = await SequenceWriter.open(task.createFile(task.partName), {
      keyClass: 'IntWritable',
      valueClass: 'BytesWritable',
      metadata: { [VERSION_KEY]: VERSION },
    });
    const add = (block: Uint8Array): void => writer.add(int32(crc32(block) | 0), WRITABLES.BytesWritable.write(block));
    return {
      write: (rows) => add(encodeBlock(rows)),
      close() {
        add(new Uint8Array());
        writer.flush();
      },
    };
  }
}
