import { Arguments, is, isOneOf } from '#arguments';
import { preview } from '#codec';
import type {
  FileSplit,
  InputFormat,
  InputJob,
  InputTask,
  OutputFormat,
  OutputJob,
  OutputTask,
  RowWriter,
} from '../formats.js';
import { badFile } from '../fs/errors.js';
import { LIMIT_CHECKS, type LimitOptions } from '../limits.js';
import { LONG_CHECKS, longAsNumber, type LongOptions } from '../longs.js';
import { checkPair, invalidRow } from '../records.js';
import { SequenceReader } from './reader.js';
import { readerOf, type Writable, WRITABLE_NAMES, type WritableName, WRITABLES } from './writables.js';
import { type Layout, SequenceWriter } from './writer.js';

export interface SequenceFileOptions extends LimitOptions, LongOptions {
  /** Whether a Text that is not valid UTF-8 is an error and not a warning. */
  strict?: boolean;
}

/** What `sequenceFile` reads with. */
export class SequenceFileInputFormat<K = unknown, V = unknown> implements InputFormat<[K, V]> {
  private readonly options: SequenceFileOptions;

  constructor(options?: SequenceFileOptions) {
    this.options = new Arguments('sequenceFile').checked(options, {
      ...LIMIT_CHECKS,
      ...LONG_CHECKS,
      strict: is.boolean,
    });
  }

  getSplits(job: InputJob): Promise<FileSplit[]> {
    return job.splitFiles();
  }

  readBatches(split: FileSplit, task: InputTask): Iterable<[K, V][]> {
    const reader = new SequenceReader(task.open(split), this.options);
    const onInvalidText = (): void => {
      const problem = `${split.path} has a Text that is not valid UTF-8`;
      if (this.options.strict) throw badFile(`${problem}. Write it as a BytesWritable.`);
      task.warn(`${problem}, whose bytes were replaced by U+FFFD. { strict: true } makes this an error.`);
    };
    const [readKey, readValue] = [reader.header.keyClass, reader.header.valueClass].map((javaClass) => {
      const read = readerOf(javaClass);
      return (bytes: Buffer): unknown => {
        const value = read(bytes, onInvalidText);
        return typeof value === 'bigint' && this.options.longs === 'number' ? longAsNumber(value, split.path) : value;
      };
    });
    return reader.read(split, (key, value) => [readKey(key), readValue(value)] as [K, V]);
  }
}

export interface SequenceFileOutputOptions {
  codec?: Layout['codec'];
  /** What a codec compresses at a time: a block of records, which is the default, or each value. */
  compression?: 'block' | 'record';
  /** By default the first pair tells: Text, BytesWritable, DoubleWritable, LongWritable for a bigint, and so on. */
  keyClass?: WritableName;
  valueClass?: WritableName;
}

type Classes = [key: WritableName, value: WritableName];
type Pair = readonly [unknown, unknown];

const NOT_A_PAIR = 'A SequenceFile holds [key, value] pairs. Make them first, or use saveAsObjectFile.';

/** What `saveAsSequenceFile` writes with. */
export class SequenceFileOutputFormat implements OutputFormat<Pair, Classes> {
  private readonly options: SequenceFileOutputOptions;

  constructor(options?: SequenceFileOutputOptions) {
    this.options = new Arguments('saveAsSequenceFile').checked(options, {
      codec: isOneOf('deflate', 'gzip', 'snappy', 'zstd'),
      compression: isOneOf('block', 'record'),
      keyClass: isOneOf(...WRITABLE_NAMES),
      valueClass: isOneOf(...WRITABLE_NAMES),
    });
  }

  async setup(job: OutputJob<Pair>): Promise<Classes> {
    const { keyClass, valueClass } = this.options;
    const found = keyClass && valueClass ? undefined : await job.peek(classesOf);
    return [keyClass ?? found?.[0] ?? 'NullWritable', valueClass ?? found?.[1] ?? 'NullWritable'];
  }

  async createWriter(task: OutputTask, [keyClass, valueClass]: Classes): Promise<RowWriter<Pair>> {
    const { compression, codec = compression && 'deflate' } = this.options;
    const inBlocks = codec !== undefined && compression !== 'record';
    const writer = await SequenceWriter.open(task.createFile(task.partName), { keyClass, valueClass, codec, inBlocks });
    const encode = (row: Pair, side: 0 | 1, name: WritableName): Uint8Array => {
      const writable: Writable = WRITABLES[name];
      if (writable.accepts(row[side])) return writable.write(row[side] as never);
      const option = side === 0 ? 'keyClass' : 'valueClass';
      throw invalidRow(`${preview(row[side])} cannot be written as a ${name}. Convert it, or set { ${option} }.`, row);
    };
    return {
      write(rows) {
        for (const row of rows) writer.add(encode(checkPair(row, NOT_A_PAIR), 0, keyClass), encode(row, 1, valueClass));
      },
      close: () => writer.flush(),
    };
  }
}

export function classesOf([row]: Pair[]): Classes {
  return checkPair(row, NOT_A_PAIR).map((value) => {
    const name = WRITABLE_NAMES.find((name) => WRITABLES[name].accepts(value));
    if (name) return name;
    throw invalidRow(
      `Hadoop has no Writable for ${preview(value)}. Make it a string or a Buffer, or use saveAsObjectFile.`,
      row,
    );
  }) as Classes;
}
