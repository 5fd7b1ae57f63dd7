import { HBaseInputFormat, type HBaseRow, type HBaseTableOptions } from '#hbase';
import {
  AvroInputFormat,
  type AvroOptions,
  BinaryFileInputFormat,
  CsvInputFormat,
  type CsvOptions,
  type DecodingOptions,
  type DeltaOptions,
  deltaTable,
  type FileSplit,
  FixedLengthInputFormat,
  type InputFormat,
  JsonInputFormat,
  type JsonOptions,
  type LimitOptions,
  ObjectInputFormat,
  type Opener,
  ParquetInputFormat,
  type ParquetOptions,
  type PartitionReadOptions,
  rowFiles,
  SequenceFileInputFormat,
  type SequenceFileOptions,
  TextInputFormat,
  type TextOptions,
  type TimeOptions,
  WholeTextInputFormat,
} from '#io';
import {
  type DecodedKafkaMessage,
  KafkaInputFormat,
  type KafkaMessage,
  type KafkaTopicOptions,
} from '#kafka/connector';
import { PostgresInputFormat, type PostgresTableOptions } from '#postgres/connector';
import type { Call } from '../graph/call.js';
import { type From, input } from '../operators/input.js';
import { RDD } from '../rdd.js';
import type { CsvRow } from '../types.js';

export interface Layout {
  minPartitions?: number;
  /** Whether neighbouring small files share a partition, of up to 64 MB. Rows keep their order. Defaults to false. */
  combineFiles?: boolean;
}

/** After a path: the least number of partitions, or a format's options, or both. */
type Rest<Options> = [options?: Options & Layout] | [minPartitions?: number, options?: Options & Layout];

type WithPartitionTypes<Options> = Options extends { partitionTypes: infer Types extends CsvOptions['types'] }
  ? Omit<Options, 'types'> & { types: Types & (Options extends { types: infer Own } ? Own : unknown) }
  : Options;

/**
 * The part of a Context that reads. A path is a file, a folder, a glob, or several with commas, and may be a `file:`,
 * `s3:` or `hdfs:` URL. Nothing is listed or read before the first action.
 */
export abstract class Inputs {
  /** @internal */
  abstract call(operator: string): Call;

  /** The lines of text files, which may be compressed. */
  textFile(path: string, ...rest: Rest<TextOptions>): RDD<string> {
    return this.#files('textFile', path, rest, (options) => new TextInputFormat(options));
  }

  /** A pair for each file: its path and its text. */
  wholeTextFiles(path: string, ...rest: Rest<DecodingOptions>): RDD<[string, string]> {
    return this.#files('wholeTextFiles', path, rest, (options) => new WholeTextInputFormat(options));
  }

  /** A pair for each file: its path and its bytes, as they are stored. */
  binaryFiles(path: string, ...rest: Rest<LimitOptions>): RDD<[string, Buffer]> {
    return this.#files('binaryFiles', path, rest, (options) => new BinaryFileInputFormat(options));
  }

  /** The records of files in which each has `recordLength` bytes. */
  binaryRecords(path: string, recordLength: number, layout?: number | Layout): RDD<Buffer> {
    return this.#read('binaryRecords', new FixedLengthInputFormat(recordLength), { path }, layout);
  }

  /** An object for each record, keyed by the header. Values are strings, unless `types` or `inferTypes` is given. */
  csvFile<const Options extends CsvOptions & PartitionReadOptions & Layout = Record<never, never>>(
    path: string,
    options?: Options,
  ): RDD<CsvRow<WithPartitionTypes<Options>>>;
  /** The same, with the type of the rows stated. */
  csvFile<T extends object>(path: string, ...rest: Rest<CsvOptions & PartitionReadOptions>): RDD<T>;
  csvFile(path: string, ...rest: Rest<CsvOptions & PartitionReadOptions>): RDD<unknown> {
    return this.#files('csvFile', path, rest, (options) => rowFiles('csvFile', CsvInputFormat, options));
  }

  /** The values of JSON Lines files, or the items of files that are each one array. */
  jsonFile<T = unknown>(path: string, ...rest: Rest<JsonOptions & PartitionReadOptions>): RDD<T> {
    return this.#files('jsonFile', path, rest, (options) => rowFiles('jsonFile', JsonInputFormat<T>, options));
  }

  /** The rows of Parquet files, with a partition for each row group. */
  parquetFile<T = Record<string, unknown>>(
    path: string,
    options?: ParquetOptions & TimeOptions & PartitionReadOptions & Pick<Layout, 'combineFiles'>,
  ): RDD<T> {
    const [{ combineFiles }, own] = takeLayout(options, ['combineFiles']);
    const { format, open } = rowFiles('parquetFile', ParquetInputFormat<T>, own);
    return this.#read('parquetFile', format, { path, open }, { combineFiles });
  }

  /** The rows of a Delta table, at its latest version or at `version`. The first action fixes the latest. */
  deltaTable<T = Record<string, unknown>>(path: string, options?: DeltaOptions & Layout): RDD<T> {
    return this.#files('deltaTable', path, [undefined, options], deltaTable<T>);
  }

  /** The records of Avro container files, which are split between blocks. */
  avroFile<T = Record<string, unknown>>(path: string, ...rest: Rest<AvroOptions & PartitionReadOptions>): RDD<T> {
    return this.#files('avroFile', path, rest, (options) => rowFiles('avroFile', AvroInputFormat<T>, options));
  }

  /** The pairs in Hadoop's SequenceFiles. A Writable that is not known comes as a Buffer. */
  sequenceFile<K = unknown, V = unknown>(path: string, ...rest: Rest<SequenceFileOptions>): RDD<[K, V]> {
    return this.#files('sequenceFile', path, rest, (options) => new SequenceFileInputFormat<K, V>(options));
  }

  /** The rows that `saveAsObjectFile` wrote. */
  objectFile<T = unknown>(path: string, layout?: number | Layout): RDD<T> {
    return this.#read('objectFile', new ObjectInputFormat<T>(), { path }, layout);
  }

  /** The rows of files in any format. */
  hadoopFile<T, Split = FileSplit>(path: string, format: InputFormat<T, Split>, layout?: number | Layout): RDD<T> {
    return this.#read('hadoopFile', format, { path }, layout);
  }

  /** Another name for `hadoopFile`. */
  newAPIHadoopFile<T, Split = FileSplit>(
    path: string,
    format: InputFormat<T, Split>,
    layout?: number | Layout,
  ): RDD<T> {
    return this.#read('newAPIHadoopFile', format, { path }, layout);
  }

  /** The rows of a format that has no path, such as one for a database. */
  hadoopRDD<T, Split>(format: InputFormat<T, Split>, minPartitions?: number): RDD<T> {
    return this.#read('hadoopRDD', format, {}, minPartitions);
  }

  /** Another name for `hadoopRDD`. */
  newAPIHadoopRDD<T, Split>(format: InputFormat<T, Split>, minPartitions?: number): RDD<T> {
    return this.#read('newAPIHadoopRDD', format, {}, minPartitions);
  }

  /** A topic's committed messages, with keys and values decoded by their schemas. */
  kafkaTopic<V = Record<string, unknown>, K = unknown>(
    options: KafkaTopicOptions & { schemaRegistry: { key: true }; buffers?: false },
  ): RDD<DecodedKafkaMessage<V, K>>;
  /** The same, with all that has no schema as Buffers. */
  kafkaTopic<V = Record<string, unknown>, K = unknown>(
    options: KafkaTopicOptions & { schemaRegistry: object; buffers: true },
  ): RDD<DecodedKafkaMessage<V, K, Buffer>>;
  /** The same, with keys and headers as strings. */
  kafkaTopic<V = Record<string, unknown>>(
    options: KafkaTopicOptions & { schemaRegistry: object },
  ): RDD<DecodedKafkaMessage<V>>;
  /** A topic's committed messages, with a partition for each of its own. The first action fixes the offsets. */
  kafkaTopic(options: KafkaTopicOptions & { buffers: true }): RDD<KafkaMessage<Buffer>>;
  /** The same, with keys, values and headers as strings. */
  kafkaTopic(options: KafkaTopicOptions): RDD<KafkaMessage>;
  kafkaTopic(options: KafkaTopicOptions): RDD<unknown> {
    return this.#read('kafkaTopic', new KafkaInputFormat(options), {});
  }

  /** The rows of a table or view, read in ranges of a column. */
  postgresTable<T = Record<string, unknown>>(options: PostgresTableOptions): RDD<T> {
    return this.#read('postgresTable', new PostgresInputFormat<T>(options), { isWide: true });
  }

  /** The rows of an HBase table, in order of their keys, with a partition for each region. */
  hbaseTable(options: HBaseTableOptions & { buffers: true }): RDD<HBaseRow<Buffer>>;
  /** The same, with keys and values as strings. */
  hbaseTable(options: HBaseTableOptions): RDD<HBaseRow>;
  hbaseTable(options: HBaseTableOptions): RDD<unknown> {
    return this.#read('hbaseTable', new HBaseInputFormat(options), {});
  }

  #files<T, Split, Options>(
    operator: string,
    path: string,
    [first, second]: Rest<Options>,
    formatOf: (options?: Options) => InputFormat<T, Split> | { format: InputFormat<T, Split>; open: Opener },
  ): RDD<T> {
    const hasCount = !isOptions(first);
    const [layout, options] = takeLayout(hasCount ? second : (first as Options & Layout), [
      'minPartitions',
      'combineFiles',
    ]);
    if (hasCount && first !== undefined) layout.minPartitions = first as number;
    const made = formatOf(options);
    const { format, open } = 'open' in made ? made : { format: made, open: undefined };
    return this.#read(operator, format, { path, open }, layout);
  }

  #read<T, Split>(operator: string, format: InputFormat<T, Split>, from: From, layout?: number | Layout): RDD<T> {
    const call = this.call(operator);
    const { minPartitions, combineFiles } = isOptions(layout)
      ? call.options(layout as Layout, ['minPartitions', 'combineFiles'])
      : ({ minPartitions: layout } as Layout);
    return RDD.of(input(call, format, { ...from, minPartitions, combineFiles }));
  }
}

const isOptions = (value: unknown): boolean => typeof value === 'object' && value !== null && !Array.isArray(value);

/** What is not an object is left for the format to refuse. */
function takeLayout<Options>(
  given: (Options & Layout) | undefined,
  names: (keyof Layout)[],
): [Layout, Options | undefined] {
  if (!isOptions(given)) return [{}, given];
  const entries = Object.entries(given!);
  const isOurs = ([name]: [string, unknown]): boolean => names.includes(name as keyof Layout);
  return [
    Object.fromEntries(entries.filter(isOurs)),
    Object.fromEntries(entries.filter((it) => !isOurs(it))) as Options,
  ];
}
