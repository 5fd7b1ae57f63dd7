/// <reference lib="esnext.disposable" preserve="true" />
import { CaptureRefusal } from '#closure';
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
import type { Mistyped, Mistyping, MistypingCount, PathOfText } from './api/csv-types.js';
import { type Layout, read, readFiles, readRecords, type Rest, takeLayout } from './api/inputs.js';
import { Session } from './driver/session.js';
import { Call, standIns } from './graph/call.js';
import { PASS } from './graph/step.js';
import { addFile, onThreadStart, registerClass } from './operators/environment.js';
import { union } from './operators/layout.js';
import { collection, range, source } from './operators/sources.js';
import { RDD } from './rdd.js';
import { type ContextOptions, settingsOf } from './settings.js';
import { type Accumulator, customAccumulator, namedAccumulator } from './shared/accumulator.js';
import { Broadcast } from './shared/broadcast.js';
import type { ClassOptions, CsvRow, Item, Row } from './types.js';

/**
 * Where a program starts: it makes RDDs and shared variables, and runs their jobs, on threads of this process or on
 * the cluster that `url` or MILLRACE_URL names. While it is idle it does not keep the process alive.
 */
export class Context {
  readonly #session: Session;

  /**
   * Makes a context, which runs jobs on threads of this process, or on the cluster that `url` or MILLRACE_URL names.
   *
   * @example
   * const context = new Context({ workers: 2 });
   * await context.range(1, 4).sum(); // → 6
   * await context.close();
   */
  constructor(options?: ContextOptions) {
    this.#session = new Session(settingsOf(options));
    standIns.set(this, refuseContext);
  }

  // ── RDDs of values ─────────────────────────────────────────────────────────────────────────────────────────────────

  /**
   * The number of partitions that `parallelize` and `range` make when they are given none.
   *
   * @example
   * const ids = ctx.range(0, 100);
   * await ids.getNumPartitions(); // → ctx.defaultParallelism
   */
  get defaultParallelism(): number {
    return this.#session.parallelism.value;
  }

  /**
   * Makes an RDD of a copy of `rows`, cut in order into partitions of even size.
   *
   * @example
   * await ctx.parallelize([1, 2, 3, 4], 2).glom().collect(); // → [[1, 2], [3, 4]]
   */
  parallelize<T extends Item>(rows: Iterable<T>, numPartitions?: number): RDD<T> {
    return RDD.of(collection(this.call('parallelize'), rows, numPartitions));
  }

  /**
   * Another name for `parallelize`: makes an RDD of a copy of `rows`.
   *
   * @example
   * await ctx.makeRDD(['a', 'b']).collect(); // → ['a', 'b']
   */
  makeRDD<T extends Item>(rows: Iterable<T>, numPartitions?: number): RDD<T> {
    return RDD.of(collection(this.call('makeRDD'), rows, numPartitions));
  }

  /**
   * Makes an RDD of the whole numbers from `start` up to, and not including, `end`. The tasks make them, so it can be
   * of any length.
   *
   * @example
   * await ctx.range(0, 10, 3).collect(); // → [0, 3, 6, 9]
   */
  range(start: number, end: number, step = 1, numPartitions?: number): RDD<number> {
    return RDD.of(range(this.call('range'), start, end, step, numPartitions));
  }

  /**
   * Makes an RDD with no rows and no partitions.
   *
   * @example
   * await ctx.emptyRDD<string>().count(); // → 0
   */
  emptyRDD<T = never>(): RDD<T> {
    return RDD.of(source(this.call('emptyRDD'), 0, PASS));
  }

  /**
   * Gives the rows of all the RDDs, in order, duplicates included.
   *
   * @example
   * await ctx.union([ctx.range(0, 2), ctx.range(1, 3)]).collect(); // → [0, 1, 1, 2]
   */
  union<T>(rdds: readonly RDD<T>[]): RDD<T> {
    const call = this.call('union');
    if (!Array.isArray(rdds)) throw call.invalid('its argument', 'an array of RDDs', rdds);
    return RDD.of(
      union(
        call,
        Array.from(rdds, (rdd) => call.dataset(rdd)),
      ),
    );
  }

  // ── Reading files ──────────────────────────────────────────────────────────────────────────────────────────────────

  /**
   * Reads text files, checks each line with `schema`, and gives what that makes of it.
   *
   * `path` is a file, a folder, a glob or several with commas, and may be an `s3:` or `hdfs:` URL. Nothing is read
   * before the first action.
   *
   * @example
   * await ctx.textFile('numbers.txt', { schema: z.coerce.number() }).collect(); // → [1, 2, 3]
   */
  textFile<T>(path: string, ...rest: RestWith<TextOptions & WithSchema<T>>): RDD<T>;
  /**
   * Reads the lines of text files, which may be compressed.
   *
   * `path` is a file, a folder, a glob or several with commas, and may be an `s3:` or `hdfs:` URL. Nothing is read
   * before the first action.
   *
   * @example
   * await ctx.textFile('words.txt').take(2); // → ['the', 'old']
   */
  textFile(path: string, ...rest: Rest<TextOptions>): RDD<string>;
  textFile(path: string, ...rest: Rest<TextOptions & SchemaOptions>): RDD<unknown> {
    return readRecords(this, 'textFile', path, rest, (options) => new TextInputFormat(options));
  }

  /**
   * Reads each file as one pair: its path and its text.
   *
   * `path` is a file, a folder, a glob or several with commas, and may be an `s3:` or `hdfs:` URL. Nothing is read
   * before the first action.
   *
   * @example
   * await ctx.wholeTextFiles('notes/*.md').values().collect(); // → ['Buy flour.']
   */
  wholeTextFiles(path: string, ...rest: Rest<DecodingOptions>): RDD<[string, string]> {
    return readFiles(this, 'wholeTextFiles', path, rest, (options) => new WholeTextInputFormat(options));
  }

  /**
   * Reads each file as one pair: its path and its bytes, as they are stored.
   *
   * `path` is a file, a folder, a glob or several with commas, and may be an `s3:` or `hdfs:` URL. Nothing is read
   * before the first action.
   *
   * @example
   * await ctx.binaryFiles('samples.bin').map(([, bytes]) => bytes.length).collect(); // → [4]
   */
  binaryFiles(path: string, ...rest: Rest<LimitOptions>): RDD<[string, Buffer]> {
    return readFiles(this, 'binaryFiles', path, rest, (options) => new BinaryFileInputFormat(options));
  }

  /**
   * Reads files of records that each have `recordLength` bytes, as a Buffer for each.
   *
   * `path` is a file, a folder, a glob or several with commas, and may be an `s3:` or `hdfs:` URL. Nothing is read
   * before the first action.
   *
   * @example
   * await ctx.binaryRecords('samples.bin', 2).map((record) => record.readUInt16BE()).collect(); // → [1, 2]
   */
  binaryRecords(path: string, recordLength: number, layout?: number | Layout): RDD<Buffer> {
    return read(this, 'binaryRecords', new FixedLengthInputFormat(recordLength), { path }, layout);
  }

  /**
   * Reads CSV files, checks each record with `schema`, and gives what that makes of it. The schema is given strings,
   * unless `types` or `inferTypes` is set too.
   *
   * `path` is a file, a folder, a glob or several with commas, and may be an `s3:` or `hdfs:` URL. Nothing is read
   * before the first action.
   *
   * @example
   * const schema = z.object({ id: z.string(), total: z.coerce.number() });
   * await ctx.csvFile('orders.csv', { schema }).first(); // → { id: 'a1', total: 30 }
   */
  csvFile<T>(path: string, options: CsvReading & WithSchema<T> & Layout): RDD<T>;
  /**
   * Reads CSV files into at least `minPartitions`, checks each record with `schema`, and gives what that makes of it.
   *
   * @example
   * const schema = z.object({ id: z.string(), total: z.coerce.number() });
   * await ctx.csvFile('orders.csv', 4, { schema }).first(); // → { id: 'a1', total: 30 }
   */
  csvFile<T>(path: string, minPartitions: number | undefined, options: CsvReading & WithSchema<T> & Layout): RDD<T>;
  /**
   * Reads CSV files, as an object for each record, keyed by the header. Values are strings, unless `types` or
   * `inferTypes` is given.
   *
   * `path` is a file, a folder, a glob or several with commas, and may be an `s3:` or `hdfs:` URL. Nothing is read
   * before the first action.
   *
   * @example
   * await ctx.csvFile('orders.csv').first(); // → { id: 'a1', total: '30' }
   * await ctx.csvFile('orders.csv', { types: { total: 'number' } }).first(); // → { id: 'a1', total: 30 }
   */
  csvFile<const Options extends CsvReading & Layout & { schema?: undefined } = Record<never, never>>(
    path: string,
    options?: Options,
  ): RDD<CsvRow<WithPartitionTypes<Options>>>;
  /**
   * This call is a mistake: its options cannot give rows of the stated type. Name each field that is no string in
   * `types`.
   *
   * @example
   * ctx.csvFile<{ id: string; total: number }>('orders.csv', { types: { total: 'number' } });
   */
  csvFile<T extends object>(path: string, options: (CsvReading & Mistyping<T> & Layout) | MistypingCount<T>): Mistyped;
  /**
   * This call is a mistake: its options cannot give rows of the stated type. Name each field that is no string in
   * `types`.
   *
   * @example
   * ctx.csvFile<{ id: string; total: number }>('orders.csv', 4, { types: { total: 'number' } });
   */
  csvFile<T extends object>(
    path: string,
    minPartitions: number | undefined,
    options: CsvReading & Mistyping<T> & Layout,
  ): Mistyped;
  /**
   * Reads CSV files as objects of a stated type, whose fields must all be strings. Nothing checks the data against it,
   * as a `schema` would.
   *
   * `path` is a file, a folder, a glob or several with commas, and may be an `s3:` or `hdfs:` URL. Nothing is read
   * before the first action.
   *
   * @example
   * await ctx.csvFile<{ id: string }>('orders.csv').map((order) => order.id).first(); // → 'a1'
   */
  csvFile<T extends object>(path: PathOfText<T>): RDD<T>;
  /**
   * Reads CSV files as objects of a stated type. Name each field that is no string in `types`. Nothing checks the data
   * against the type, as a `schema` would.
   *
   * `path` is a file, a folder, a glob or several with commas, and may be an `s3:` or `hdfs:` URL. Nothing is read
   * before the first action.
   *
   * @example
   * const orders = ctx.csvFile<{ id: string; total: number }>('orders.csv', { types: { total: 'number' } });
   * await orders.first(); // → { id: 'a1', total: 30 }
   */
  csvFile<T extends object>(
    path: string,
    optionsOrMinPartitions: (CsvReading & SchemaOptions<T> & Layout) | number | undefined,
    options?: CsvReading & SchemaOptions<T> & Layout,
  ): RDD<T>;
  csvFile(path: string, ...given: unknown[]): RDD<unknown> | Mistyped {
    const rest = given as Rest<CsvReading & SchemaOptions>;
    return readRecords(this, 'csvFile', path, rest, (options) => rowFiles('csvFile', CsvInputFormat, options));
  }

  /**
   * Reads the values of JSON Lines files, or the items of files that are each one array. A `schema` checks and types
   * them.
   *
   * `path` is a file, a folder, a glob or several with commas, and may be an `s3:` or `hdfs:` URL. Nothing is read
   * before the first action.
   *
   * @example
   * const schema = z.object({ id: z.string(), total: z.number() });
   * await ctx.jsonFile('orders.jsonl', { schema }).first(); // → { id: 'a1', total: 30 }
   */
  jsonFile<T = unknown>(path: string, ...rest: Rest<JsonOptions & PartitionReadOptions & SchemaOptions<T>>): RDD<T> {
    return readRecords(this, 'jsonFile', path, rest, (options) => rowFiles('jsonFile', JsonInputFormat<T>, options));
  }

  /**
   * Reads the rows of Parquet files as objects, with a partition for each row group. A `schema` checks and types them.
   *
   * `path` is a file, a folder, a glob or several with commas, and may be an `s3:` or `hdfs:` URL. Nothing is read
   * before the first action.
   *
   * @example
   * await ctx.parquetFile<{ id: string; total: number }>('orders.parquet').first(); // → { id: 'a1', total: 30 }
   */
  parquetFile<T = Record<string, unknown>>(
    path: string,
    options?: ParquetOptions & TimeOptions & PartitionReadOptions & SchemaOptions<T> & Pick<Layout, 'combineFiles'>,
  ): RDD<T> {
    const [validation, reading] = takeValidation('parquetFile', options);
    const [{ combineFiles }, own] = takeLayout(reading, ['combineFiles']);
    const { format, open } = rowFiles('parquetFile', ParquetInputFormat<T>, own);
    return read(this, 'parquetFile', format, { path, open, validation }, { combineFiles });
  }

  /**
   * Reads the rows of the Delta table in a folder, at `version` or at its latest. The first action fixes which is the
   * latest.
   *
   * @example
   * await ctx.deltaTable('lake/orders', { version: 0 }).first(); // → { id: 'a1', total: 30 }
   */
  deltaTable<T = Record<string, unknown>>(path: string, options?: DeltaOptions & SchemaOptions<T> & Layout): RDD<T> {
    return readRecords(this, 'deltaTable', path, [undefined, options], deltaTable<T>);
  }

  /**
   * Reads the records of Avro container files. A `schema` checks and types them.
   *
   * `path` is a file, a folder, a glob or several with commas, and may be an `s3:` or `hdfs:` URL. Nothing is read
   * before the first action.
   *
   * @example
   * await ctx.avroFile<{ id: string; total: number }>('orders.avro').first(); // → { id: 'a1', total: 30 }
   */
  avroFile<T = Record<string, unknown>>(
    path: string,
    ...rest: Rest<AvroOptions & PartitionReadOptions & SchemaOptions<T>>
  ): RDD<T> {
    return readRecords(this, 'avroFile', path, rest, (options) => rowFiles('avroFile', AvroInputFormat<T>, options));
  }

  /**
   * Reads Hadoop's SequenceFiles, checks each pair with `schema`, and gives what that makes of it.
   *
   * `path` is a file, a folder, a glob or several with commas, and may be an `s3:` or `hdfs:` URL. Nothing is read
   * before the first action.
   *
   * @example
   * await ctx.sequenceFile('counts.seq', { schema: z.tuple([z.string(), z.number()]) }).first(); // → ['mill', 2]
   */
  sequenceFile<T>(path: string, ...rest: RestWith<SequenceFileOptions & WithSchema<T>>): RDD<T>;
  /**
   * Reads the pairs in Hadoop's SequenceFiles. A Writable that is not known comes as a Buffer.
   *
   * `path` is a file, a folder, a glob or several with commas, and may be an `s3:` or `hdfs:` URL. Nothing is read
   * before the first action.
   *
   * @example
   * await ctx.sequenceFile<string, number>('counts.seq').first(); // → ['mill', 2]
   */
  sequenceFile<K = unknown, V = unknown>(path: string, ...rest: Rest<SequenceFileOptions>): RDD<[K, V]>;
  sequenceFile(path: string, ...rest: Rest<SequenceFileOptions & SchemaOptions>): RDD<unknown> {
    return readRecords(this, 'sequenceFile', path, rest, (options) => new SequenceFileInputFormat(options));
  }

  /**
   * Reads back the rows that `saveAsObjectFile` wrote.
   *
   * `path` is a file, a folder, a glob or several with commas, and may be an `s3:` or `hdfs:` URL. Nothing is read
   * before the first action.
   *
   * @example
   * await ctx.parallelize([new Date(0)]).saveAsObjectFile('out/dates');
   * await ctx.objectFile<Date>('out/dates').collect(); // → [new Date(0)]
   */
  objectFile<T = unknown>(path: string, options?: number | (Layout & SchemaOptions<T>)): RDD<T> {
    const [validation, layout] = takeValidation<number | Layout>('objectFile', options as Layout);
    return read(this, 'objectFile', new ObjectInputFormat<T>(), { path, validation }, layout);
  }

  /**
   * Reads files with any `InputFormat`, built in or your own.
   *
   * `path` is a file, a folder, a glob or several with commas, and may be an `s3:` or `hdfs:` URL. Nothing is read
   * before the first action.
   *
   * @example
   * await ctx.hadoopFile('words.txt', new TextInputFormat()).first(); // → 'the'
   */
  hadoopFile<T, Split = FileSplit>(path: string, format: InputFormat<T, Split>, layout?: number | Layout): RDD<T> {
    return read(this, 'hadoopFile', format, { path }, layout);
  }

  /**
   * Another name for `hadoopFile`: reads files with any `InputFormat`.
   *
   * @example
   * await ctx.newAPIHadoopFile('words.txt', new TextInputFormat()).first(); // → 'the'
   */
  newAPIHadoopFile<T, Split = FileSplit>(
    path: string,
    format: InputFormat<T, Split>,
    layout?: number | Layout,
  ): RDD<T> {
    return read(this, 'newAPIHadoopFile', format, { path }, layout);
  }

  // ── Reading topics and tables ──────────────────────────────────────────────────────────────────────────────────────

  /**
   * Reads a topic's committed messages, checks each value with `schema`, and gives the message with what that makes of
   * it. Values are JSON, unless a `schemaRegistry` decodes them.
   *
   * @example
   * const schema = z.object({ total: z.number() });
   * await ctx.kafkaTopic({ brokers: 'localhost:9092', topic: 'orders', schema }).map(({ value }) => value?.total ?? 0).sum();
   */
  kafkaTopic<V, const Options extends KafkaTopicOptions = KafkaTopicOptions>(
    options: Options & WithSchema<V>,
  ): RDD<ValidatedMessage<V, Options>>;
  /**
   * Reads a topic's committed messages, with keys and values decoded by their schemas in a registry.
   *
   * @example
   * const schemaRegistry = { url: 'http://localhost:8081', key: true } as const;
   * await ctx.kafkaTopic({ brokers: 'localhost:9092', topic: 'orders', schemaRegistry }).map(({ key }) => key).take(5);
   */
  kafkaTopic<V = Record<string, unknown>, K = unknown>(
    options: KafkaTopicOptions & { schemaRegistry: { key: true }; buffers?: false },
  ): RDD<DecodedKafkaMessage<V, K>>;
  /**
   * Reads a topic's committed messages, decoded by their schemas in a registry. What has no schema comes as a Buffer.
   *
   * @example
   * const schemaRegistry = { url: 'http://localhost:8081' };
   * await ctx.kafkaTopic({ brokers: 'localhost:9092', topic: 'orders', schemaRegistry, buffers: true }).take(5);
   */
  kafkaTopic<V = Record<string, unknown>, K = unknown>(
    options: KafkaTopicOptions & { schemaRegistry: object; buffers: true },
  ): RDD<DecodedKafkaMessage<V, K, Buffer>>;
  /**
   * Reads a topic's committed messages, with values decoded by their schemas in a registry. Keys and headers are
   * strings.
   *
   * @example
   * const schemaRegistry = { url: 'http://localhost:8081' };
   * await ctx.kafkaTopic<{ total: number }>({ brokers: 'localhost:9092', topic: 'orders', schemaRegistry }).take(5);
   */
  kafkaTopic<V = Record<string, unknown>>(
    options: KafkaTopicOptions & { schemaRegistry: object },
  ): RDD<DecodedKafkaMessage<V>>;
  /**
   * Reads a topic's committed messages, with keys, values and headers as Buffers. The first action fixes the offsets.
   *
   * @example
   * const messages = ctx.kafkaTopic({ brokers: 'localhost:9092', topic: 'orders', buffers: true });
   * await messages.map(({ value }) => value?.byteLength ?? 0).sum();
   */
  kafkaTopic(options: KafkaTopicOptions & { buffers: true }): RDD<KafkaMessage<Buffer>>;
  /**
   * Reads a topic's committed messages, with a partition for each of its own. Keys, values and headers are strings. The
   * first action fixes the offsets.
   *
   * @example
   * await ctx.kafkaTopic({ brokers: 'localhost:9092', topic: 'orders', from: new Date('2026-01-01') }).count();
   */
  kafkaTopic(options: KafkaTopicOptions): RDD<KafkaMessage>;
  kafkaTopic(options: KafkaTopicOptions): RDD<unknown> {
    return read(this, 'kafkaTopic', new KafkaInputFormat(options), {});
  }

  /**
   * Reads the rows of a Postgres table or view as objects, with a partition for each range of one column.
   *
   * @example
   * const orders = ctx.postgresTable<{ total: number }>({ url: 'postgres://localhost/shop', table: 'orders' });
   * await orders.map((order) => order.total).sum();
   */
  postgresTable<T = Record<string, unknown>>(options: PostgresTableOptions & SchemaOptions<T>): RDD<T> {
    const [validation, own] = takeValidation<PostgresTableOptions>('postgresTable', options);
    return read(this, 'postgresTable', new PostgresInputFormat<T>(own), { isWide: true, validation });
  }

  /**
   * Reads an HBase table, checks each row with `schema`, and gives what that makes of it.
   *
   * @example
   * const schema = z.object({ key: z.string(), 'info:age': z.coerce.number() });
   * await ctx.hbaseTable({ masters: 'localhost', table: 'users', schema }).map((user) => user['info:age']).mean();
   */
  hbaseTable<T>(options: HBaseTableOptions & WithSchema<T>): RDD<T>;
  /**
   * Reads an HBase table in order of its keys, with a partition for each region. Keys and values are Buffers.
   *
   * @example
   * await ctx.hbaseTable({ masters: 'localhost', table: 'users', buffers: true }).map(({ key }) => key.length).max();
   */
  hbaseTable(options: HBaseTableOptions & { buffers: true }): RDD<HBaseRow<Buffer>>;
  /**
   * Reads an HBase table in order of its keys, with a partition for each region. Keys and values are strings.
   *
   * @example
   * await ctx.hbaseTable({ masters: 'localhost', table: 'users', columns: ['info:city'], from: 'a', to: 'n' }).take(5);
   */
  hbaseTable(options: HBaseTableOptions): RDD<HBaseRow>;
  hbaseTable(options: HBaseTableOptions & SchemaOptions): RDD<unknown> {
    const [validation, own] = takeValidation<HBaseTableOptions>('hbaseTable', options);
    return read(this, 'hbaseTable', new HBaseInputFormat(own), { validation });
  }

  /**
   * Reads with an `InputFormat` that has no path, such as one for a database. Each of its splits becomes a partition.
   *
   * @example
   * const pages = ctx.hadoopRDD({ getSplits: () => [1, 2], read: (page) => [`page ${page}`] });
   * await pages.collect(); // → ['page 1', 'page 2']
   */
  hadoopRDD<T, Split>(format: InputFormat<T, Split>, minPartitions?: number): RDD<T> {
    return read(this, 'hadoopRDD', format, {}, minPartitions);
  }

  /**
   * Another name for `hadoopRDD`: reads with an `InputFormat` that has no path.
   *
   * @example
   * const pages = ctx.newAPIHadoopRDD({ getSplits: () => [1, 2], read: (page) => [`page ${page}`] });
   * await pages.collect(); // → ['page 1', 'page 2']
   */
  newAPIHadoopRDD<T, Split>(format: InputFormat<T, Split>, minPartitions?: number): RDD<T> {
    return read(this, 'newAPIHadoopRDD', format, {}, minPartitions);
  }

  // ── Shared variables ───────────────────────────────────────────────────────────────────────────────────────────────

  /**
   * Sends a large value to the executors once, for any number of tasks to read. It may hold whatever a row may.
   *
   * @example
   * const countries = ctx.broadcast(new Map([['no', 'Norway']]));
   * await ctx.parallelize(['no']).map((code) => countries.value.get(code)).collect(); // → ['Norway']
   */
  broadcast<T>(value: T): Broadcast<T> {
    return new Broadcast(this.call('broadcast'), value);
  }

  /**
   * Makes a value of any type that tasks add to and the driver reads. `merge` must be associative, and defaults to `+`.
   *
   * @example
   * const longest = ctx.accumulator(0, (a, b) => Math.max(a, b));
   * await ctx.parallelize(['to', 'mill']).foreach((word) => longest.add(word.length));
   * longest.value; // → 4
   */
  accumulator<T>(zero: Row<T>, merge?: (a: T, b: T) => Row<T>): Accumulator<T> {
    return customAccumulator<T>(this.call('accumulator'), zero, merge);
  }

  /**
   * Makes a counter of whole numbers, which tasks add to and the driver reads.
   *
   * @example
   * const blank = ctx.longAccumulator('blank lines');
   * await ctx.parallelize(['a', '', '']).foreach((line) => blank.add(line === '' ? 1 : 0));
   * blank.value; // → 2
   */
  longAccumulator(name?: string): Accumulator<number> {
    return namedAccumulator(this.call('longAccumulator'), 'long', 0, name);
  }

  /**
   * Makes a sum of numbers, which tasks add to and the driver reads.
   *
   * @example
   * const total = ctx.doubleAccumulator('total');
   * await ctx.parallelize([0.5, 1.25]).foreach((price) => total.add(price));
   * total.value; // → 1.75
   */
  doubleAccumulator(name?: string): Accumulator<number> {
    return namedAccumulator(this.call('doubleAccumulator'), 'double', 0, name);
  }

  /**
   * Makes a list that tasks add to and the driver reads. Its items are in partition order.
   *
   * @example
   * const bad = ctx.collectionAccumulator<string>('not numbers');
   * await ctx.parallelize(['1', 'x']).foreach((text) => Number.isNaN(Number(text)) && bad.add(text));
   * bad.value; // → ['x']
   */
  collectionAccumulator<T = unknown>(name?: string): Accumulator<T[], T> {
    return namedAccumulator<T[], T>(this.call('collectionAccumulator'), 'collection', [], name);
  }

  // ── What tasks need ────────────────────────────────────────────────────────────────────────────────────────────────

  /**
   * Runs `fn` once in each thread, before this context's next task there, as to set up a library. It may be async.
   *
   * @example
   * const setUp = () => Decimal.set({ rounding: Decimal.ROUND_HALF_EVEN });
   * setUp(); // For the driver
   * ctx.onThreadStart(setUp);
   * await ctx.parallelize(['2.5']).map((text) => new Decimal(text).toFixed(0)).collect(); // → ['2']
   */
  onThreadStart(fn: () => unknown): void {
    onThreadStart(this.call('onThreadStart'), fn);
  }

  /**
   * Lets instances of a class be rows and keys. A class whose state is all in its own properties needs no options.
   *
   * @example
   * ctx.registerClass(Decimal, { encode: (it) => it.toString(), decode: (text) => new Decimal(text) });
   * const total = await ctx.parallelize([new Decimal('0.1'), new Decimal('0.2')]).reduce((a, b) => a.plus(b));
   * total.toString(); // → '0.3'
   */
  registerClass<T extends object, Data>(type: { prototype: T; name: string }, options?: ClassOptions<T, Data>): void {
    registerClass(this.call('registerClass'), type, options);
  }

  /**
   * Sends a local file or folder to the executors. A task finds it with `TaskContext.get().file(name)`, where the name
   * is the last part of `path`.
   *
   * @example
   * ctx.addFile('notes/todo.md');
   * await ctx.range(0, 1).map(() => readFileSync(TaskContext.get().file('todo.md'), 'utf8')).first(); // → 'Buy flour.'
   */
  addFile(path: string): void {
    addFile(this.call('addFile'), path);
  }

  // ── Storage, cancelling and closing ────────────────────────────────────────────────────────────────────────────────

  /**
   * Sends later checkpoints to a folder or URL that every executor can reach. They stay there after the context closes.
   * In embedded mode, streams keep their offsets and state there too.
   *
   * @example
   * ctx.setCheckpointDir('checkpoints');
   * await ctx.range(0, 100).checkpoint().count();
   */
  setCheckpointDir(path: string): void {
    this.#session.checkpoints.setFolder(this.call('setCheckpointDir').text('the path', path));
  }

  /**
   * Gives the RDDs that are persisted, by id.
   *
   * @example
   * for (const rdd of ctx.getPersistentRDDs().values()) await rdd.unpersist();
   * ctx.getPersistentRDDs().size; // → 0
   */
  getPersistentRDDs(): Map<number, RDD<unknown>> {
    return new Map(this.#session.persisted.values().map((dataset) => [dataset.id, RDD.of(dataset)]));
  }

  /**
   * Cancels the actions that are running. Each rejects with an `AbortError`, and the context stays usable.
   *
   * @example
   * const counting = ctx.range(0, 1e12).count();
   * ctx.cancelAllJobs();
   * await counting.catch((error) => error.name); // → 'AbortError'
   */
  cancelAllJobs(): void {
    this.#session.cancelAll();
  }

  /**
   * Cancels the actions that are running, and frees the threads, files and cluster storage of this context.
   *
   * @example
   * const context = new Context();
   * await context.range(0, 100).count().finally(() => context.close());
   */
  close(): Promise<void> {
    return this.#session.close();
  }

  /**
   * Closes the context at the end of an `await using` block.
   *
   * @example
   * await using context = new Context();
   * await context.range(0, 100).count(); // → 100
   */
  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  /** @internal */
  call(operator: string): Call {
    this.#session.checkOpen();
    return new Call(this.#session, operator);
  }
}

function refuseContext(): never {
  throw new CaptureRefusal(
    'a Context, which only the driver can use',
    'Make RDDs outside the function, and join or broadcast them.',
  );
}

/** The same, where the options must be given. */
type RestWith<Options> = [options: Options & Layout] | [minPartitions: number | undefined, options: Options & Layout];

type WithSchema<T> = SchemaOptions<T> & { schema: RowSchema<T> };

type CsvReading = CsvOptions & PartitionReadOptions;

type WithPartitionTypes<Options> = Options extends { partitionTypes: infer Types extends CsvOptions['types'] }
  ? Omit<Options, 'types'> & { types: Types & (Options extends { types: infer Own } ? Own : unknown) }
  : Options;
