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
  type RowSchema,
  type SchemaOptions,
  SequenceFileInputFormat,
  type SequenceFileOptions,
  takeValidation,
  TextInputFormat,
  type TextOptions,
  type TimeOptions,
  type Validation,
  WholeTextInputFormat,
} from '#io';
import {
  type DecodedKafkaMessage,
  KafkaInputFormat,
  type KafkaMessage,
  type KafkaTopicOptions,
  type ValidatedMessage,
} from '#kafka/connector';
import { PostgresInputFormat, type PostgresTableOptions } from '#postgres/connector';
import type { Call } from '../graph/call.js';
import { type From, input } from '../operators/input.js';
import { RDD } from '../rdd.js';
import type { CsvRow } from '../types.js';
import type { Mistyped, Mistyping, MistypingCount, PathOfText } from './csv-types.js';

export interface Layout {
  minPartitions?: number;
  /** Whether neighbouring small files share a partition, of up to 64 MB. Rows keep their order. Defaults to false. */
  combineFiles?: boolean;
}

/** After a path: the least number of partitions, or a format's options, or both. */
type Rest<Options> = [options?: Options & Layout] | [minPartitions?: number, options?: Options & Layout];

/** The same, where the options must be given. */
type RestWith<Options> = [options: Options & Layout] | [minPartitions: number | undefined, options: Options & Layout];

type FormatOf<T, Split, Options> = (
  options?: Options,
) => InputFormat<T, Split> | { format: InputFormat<T, Split>; open: Opener };

type WithSchema<T> = SchemaOptions<T> & { schema: RowSchema<T> };

type CsvReading = CsvOptions & PartitionReadOptions;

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

  /**
   * What `schema` makes of each line of text files.
   *
   * @example ctx.textFile('addresses.txt', { schema: z.email(), skipMalformed: true });
   */
  textFile<T>(path: string, ...rest: RestWith<TextOptions & WithSchema<T>>): RDD<T>;
  /** The lines of text files, which may be compressed. */
  textFile(path: string, ...rest: Rest<TextOptions>): RDD<string>;
  textFile(path: string, ...rest: Rest<TextOptions & SchemaOptions>): RDD<unknown> {
    return this.#records('textFile', path, rest, (options) => new TextInputFormat(options));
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

  /**
   * What `schema` makes of each record. It is given strings, unless `types` or `inferTypes` is given too.
   *
   * @example ctx.csvFile('orders', { types: { total: 'number' }, schema: z.object({ id: z.string(), total: z.number() }) });
   */
  csvFile<T>(path: string, options: CsvReading & WithSchema<T> & Layout): RDD<T>;
  /** The same, with the least number of partitions. */
  csvFile<T>(path: string, minPartitions: number | undefined, options: CsvReading & WithSchema<T> & Layout): RDD<T>;
  /** An object for each record, keyed by the header. Values are strings, unless `types` or `inferTypes` is given. */
  csvFile<const Options extends CsvReading & Layout & { schema?: undefined } = Record<never, never>>(
    path: string,
    options?: Options,
  ): RDD<CsvRow<WithPartitionTypes<Options>>>;
  /** A mistake: these options cannot give rows of this type. Name each field that is no string in `types`. */
  csvFile<T extends object>(path: string, options: (CsvReading & Mistyping<T> & Layout) | MistypingCount<T>): Mistyped;
  /** The same mistake, with the least number of partitions. */
  csvFile<T extends object>(
    path: string,
    minPartitions: number | undefined,
    options: CsvReading & Mistyping<T> & Layout,
  ): Mistyped;
  /** The same, with a stated type of rows whose fields are all strings. */
  csvFile<T extends object>(path: PathOfText<T>): RDD<T>;
  /** The same, with the type of the rows stated. Nothing checks the data against it, as a `schema` would. */
  csvFile<T extends object>(
    path: string,
    optionsOrMinPartitions: (CsvReading & SchemaOptions<T> & Layout) | number | undefined,
    options?: CsvReading & SchemaOptions<T> & Layout,
  ): RDD<T>;
  csvFile(path: string, ...given: unknown[]): RDD<unknown> | Mistyped {
    const rest = given as Rest<CsvReading & SchemaOptions>;
    return this.#records('csvFile', path, rest, (options) => rowFiles('csvFile', CsvInputFormat, options));
  }

  /** The values of JSON Lines files, or the items of files that are each one array. */
  jsonFile<T = unknown>(path: string, ...rest: Rest<JsonOptions & PartitionReadOptions & SchemaOptions<T>>): RDD<T> {
    return this.#records('jsonFile', path, rest, (options) => rowFiles('jsonFile', JsonInputFormat<T>, options));
  }

  /** The rows of Parquet files, with a partition for each row group. */
  parquetFile<T = Record<string, unknown>>(
    path: string,
    options?: ParquetOptions & TimeOptions & PartitionReadOptions & SchemaOptions<T> & Pick<Layout, 'combineFiles'>,
  ): RDD<T> {
    const [validation, reading] = takeValidation('parquetFile', options);
    const [{ combineFiles }, own] = takeLayout(reading, ['combineFiles']);
    const { format, open } = rowFiles('parquetFile', ParquetInputFormat<T>, own);
    return this.#read('parquetFile', format, { path, open, validation }, { combineFiles });
  }

  /** The rows of a Delta table, at its latest version or at `version`. The first action fixes the latest. */
  deltaTable<T = Record<string, unknown>>(path: string, options?: DeltaOptions & SchemaOptions<T> & Layout): RDD<T> {
    return this.#records('deltaTable', path, [undefined, options], deltaTable<T>);
  }

  /** The records of Avro container files, which are split between blocks. */
  avroFile<T = Record<string, unknown>>(
    path: string,
    ...rest: Rest<AvroOptions & PartitionReadOptions & SchemaOptions<T>>
  ): RDD<T> {
    return this.#records('avroFile', path, rest, (options) => rowFiles('avroFile', AvroInputFormat<T>, options));
  }

  /**
   * What `schema` makes of each pair in Hadoop's SequenceFiles.
   *
   * @example ctx.sequenceFile('counts', { schema: z.tuple([z.string(), z.number()]) });
   */
  sequenceFile<T>(path: string, ...rest: RestWith<SequenceFileOptions & WithSchema<T>>): RDD<T>;
  /** The pairs in Hadoop's SequenceFiles. A Writable that is not known comes as a Buffer. */
  sequenceFile<K = unknown, V = unknown>(path: string, ...rest: Rest<SequenceFileOptions>): RDD<[K, V]>;
  sequenceFile(path: string, ...rest: Rest<SequenceFileOptions & SchemaOptions>): RDD<unknown> {
    return this.#records('sequenceFile', path, rest, (options) => new SequenceFileInputFormat(options));
  }

  /** The rows that `saveAsObjectFile` wrote. */
  objectFile<T = unknown>(path: string, options?: number | (Layout & SchemaOptions<T>)): RDD<T> {
    const [validation, layout] = takeValidation<number | Layout>('objectFile', options as Layout);
    return this.#read('objectFile', new ObjectInputFormat<T>(), { path, validation }, layout);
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

  /**
   * A topic's committed messages, with the values that `schema` makes of theirs. Those are JSON, unless a
   * `schemaRegistry` decodes them.
   *
   * @example ctx.kafkaTopic({ brokers: 'localhost:9092', topic: 'orders', schema: z.object({ total: z.number() }) });
   */
  kafkaTopic<V, const Options extends KafkaTopicOptions = KafkaTopicOptions>(
    options: Options & WithSchema<V>,
  ): RDD<ValidatedMessage<V, Options>>;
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
  postgresTable<T = Record<string, unknown>>(options: PostgresTableOptions & SchemaOptions<T>): RDD<T> {
    const [validation, own] = takeValidation<PostgresTableOptions>('postgresTable', options);
    return this.#read('postgresTable', new PostgresInputFormat<T>(own), { isWide: true, validation });
  }

  /**
   * What `schema` makes of each row of an HBase table.
   *
   * @example ctx.hbaseTable({ masters: 'localhost', table: 'users', schema: z.object({ key: z.string(), 'info:age': z.coerce.number() }) });
   */
  hbaseTable<T>(options: HBaseTableOptions & WithSchema<T>): RDD<T>;
  /** The rows of an HBase table, in order of their keys, with a partition for each region. */
  hbaseTable(options: HBaseTableOptions & { buffers: true }): RDD<HBaseRow<Buffer>>;
  /** The same, with keys and values as strings. */
  hbaseTable(options: HBaseTableOptions): RDD<HBaseRow>;
  hbaseTable(options: HBaseTableOptions & SchemaOptions): RDD<unknown> {
    const [validation, own] = takeValidation<HBaseTableOptions>('hbaseTable', options);
    return this.#read('hbaseTable', new HBaseInputFormat(own), { validation });
  }

  /** Files whose reader takes a schema. */
  #records<T, Split, Options>(
    operator: string,
    path: string,
    [first, second]: Rest<Options & SchemaOptions>,
    formatOf: FormatOf<T, Split, Options>,
  ): RDD<T> {
    const [count, given] = isOptions(first) ? [undefined, first] : [first, second];
    const [validation, options] = takeValidation(operator, given as (Options & Layout & SchemaOptions) | undefined);
    return this.#files(operator, path, [count as number | undefined, options], formatOf, validation);
  }

  #files<T, Split, Options>(
    operator: string,
    path: string,
    [first, second]: Rest<Options>,
    formatOf: FormatOf<T, Split, Options>,
    validation?: Validation,
  ): RDD<T> {
    const hasCount = !isOptions(first);
    const [layout, options] = takeLayout(hasCount ? second : (first as Options & Layout), [
      'minPartitions',
      'combineFiles',
    ]);
    if (hasCount && first !== undefined) layout.minPartitions = first as number;
    const made = formatOf(options);
    const { format, open } = 'open' in made ? made : { format: made, open: undefined };
    return this.#read(operator, format, { path, open, validation }, layout);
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
