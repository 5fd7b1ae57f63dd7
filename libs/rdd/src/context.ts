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

  constructor(options?: ContextOptions) {
    this.#session = new Session(settingsOf(options));
    standIns.set(this, refuseContext);
  }

  // ── RDDs of values ─────────────────────────────────────────────────────────────────────────────────────────────────

  /** The number of partitions of a collection or a range that is given none. */
  get defaultParallelism(): number {
    return this.#session.parallelism.value;
  }

  /** An RDD of a copy of `rows`, cut into even runs. */
  parallelize<T extends Item>(rows: Iterable<T>, numPartitions?: number): RDD<T> {
    return RDD.of(collection(this.call('parallelize'), rows, numPartitions));
  }

  /** Another name for `parallelize`. */
  makeRDD<T extends Item>(rows: Iterable<T>, numPartitions?: number): RDD<T> {
    return RDD.of(collection(this.call('makeRDD'), rows, numPartitions));
  }

  /** The whole numbers from `start` up to, and not including, `end`. The tasks make them, so it can be of any length. */
  range(start: number, end: number, step = 1, numPartitions?: number): RDD<number> {
    return RDD.of(range(this.call('range'), start, end, step, numPartitions));
  }

  /** An RDD with no partitions. */
  emptyRDD<T = never>(): RDD<T> {
    return RDD.of(source(this.call('emptyRDD'), 0, PASS));
  }

  /** The rows of all the RDDs, in order. */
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
   * What `schema` makes of each line of text files.
   *
   * @example ctx.textFile('addresses.txt', { schema: z.email(), skipMalformed: true });
   */
  textFile<T>(path: string, ...rest: RestWith<TextOptions & WithSchema<T>>): RDD<T>;
  /** The lines of text files, which may be compressed. */
  textFile(path: string, ...rest: Rest<TextOptions>): RDD<string>;
  textFile(path: string, ...rest: Rest<TextOptions & SchemaOptions>): RDD<unknown> {
    return readRecords(this, 'textFile', path, rest, (options) => new TextInputFormat(options));
  }

  /** A pair for each file: its path and its text. */
  wholeTextFiles(path: string, ...rest: Rest<DecodingOptions>): RDD<[string, string]> {
    return readFiles(this, 'wholeTextFiles', path, rest, (options) => new WholeTextInputFormat(options));
  }

  /** A pair for each file: its path and its bytes, as they are stored. */
  binaryFiles(path: string, ...rest: Rest<LimitOptions>): RDD<[string, Buffer]> {
    return readFiles(this, 'binaryFiles', path, rest, (options) => new BinaryFileInputFormat(options));
  }

  /** The records of files in which each has `recordLength` bytes. */
  binaryRecords(path: string, recordLength: number, layout?: number | Layout): RDD<Buffer> {
    return read(this, 'binaryRecords', new FixedLengthInputFormat(recordLength), { path }, layout);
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
    return readRecords(this, 'csvFile', path, rest, (options) => rowFiles('csvFile', CsvInputFormat, options));
  }

  /** The values of JSON Lines files, or the items of files that are each one array. */
  jsonFile<T = unknown>(path: string, ...rest: Rest<JsonOptions & PartitionReadOptions & SchemaOptions<T>>): RDD<T> {
    return readRecords(this, 'jsonFile', path, rest, (options) => rowFiles('jsonFile', JsonInputFormat<T>, options));
  }

  /** The rows of Parquet files, with a partition for each row group. */
  parquetFile<T = Record<string, unknown>>(
    path: string,
    options?: ParquetOptions & TimeOptions & PartitionReadOptions & SchemaOptions<T> & Pick<Layout, 'combineFiles'>,
  ): RDD<T> {
    const [validation, reading] = takeValidation('parquetFile', options);
    const [{ combineFiles }, own] = takeLayout(reading, ['combineFiles']);
    const { format, open } = rowFiles('parquetFile', ParquetInputFormat<T>, own);
    return read(this, 'parquetFile', format, { path, open, validation }, { combineFiles });
  }

  /** The rows of a Delta table, at its latest version or at `version`. The first action fixes the latest. */
  deltaTable<T = Record<string, unknown>>(path: string, options?: DeltaOptions & SchemaOptions<T> & Layout): RDD<T> {
    return readRecords(this, 'deltaTable', path, [undefined, options], deltaTable<T>);
  }

  /** The records of Avro container files, which are split between blocks. */
  avroFile<T = Record<string, unknown>>(
    path: string,
    ...rest: Rest<AvroOptions & PartitionReadOptions & SchemaOptions<T>>
  ): RDD<T> {
    return readRecords(this, 'avroFile', path, rest, (options) => rowFiles('avroFile', AvroInputFormat<T>, options));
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
    return readRecords(this, 'sequenceFile', path, rest, (options) => new SequenceFileInputFormat(options));
  }

  /** The rows that `saveAsObjectFile` wrote. */
  objectFile<T = unknown>(path: string, options?: number | (Layout & SchemaOptions<T>)): RDD<T> {
    const [validation, layout] = takeValidation<number | Layout>('objectFile', options as Layout);
    return read(this, 'objectFile', new ObjectInputFormat<T>(), { path, validation }, layout);
  }

  /** The rows of files in any format. */
  hadoopFile<T, Split = FileSplit>(path: string, format: InputFormat<T, Split>, layout?: number | Layout): RDD<T> {
    return read(this, 'hadoopFile', format, { path }, layout);
  }

  /** Another name for `hadoopFile`. */
  newAPIHadoopFile<T, Split = FileSplit>(
    path: string,
    format: InputFormat<T, Split>,
    layout?: number | Layout,
  ): RDD<T> {
    return read(this, 'newAPIHadoopFile', format, { path }, layout);
  }

  // ── Reading topics and tables ──────────────────────────────────────────────────────────────────────────────────────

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
    return read(this, 'kafkaTopic', new KafkaInputFormat(options), {});
  }

  /** The rows of a table or view, read in ranges of a column. */
  postgresTable<T = Record<string, unknown>>(options: PostgresTableOptions & SchemaOptions<T>): RDD<T> {
    const [validation, own] = takeValidation<PostgresTableOptions>('postgresTable', options);
    return read(this, 'postgresTable', new PostgresInputFormat<T>(own), { isWide: true, validation });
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
    return read(this, 'hbaseTable', new HBaseInputFormat(own), { validation });
  }

  /** The rows of a format that has no path, such as one for a database. */
  hadoopRDD<T, Split>(format: InputFormat<T, Split>, minPartitions?: number): RDD<T> {
    return read(this, 'hadoopRDD', format, {}, minPartitions);
  }

  /** Another name for `hadoopRDD`. */
  newAPIHadoopRDD<T, Split>(format: InputFormat<T, Split>, minPartitions?: number): RDD<T> {
    return read(this, 'newAPIHadoopRDD', format, {}, minPartitions);
  }

  // ── Shared variables ───────────────────────────────────────────────────────────────────────────────────────────────

  /** Sends a large value to the executors once, for any number of tasks to read. It may hold whatever a row may. */
  broadcast<T>(value: T): Broadcast<T> {
    return new Broadcast(this.call('broadcast'), value);
  }

  /** An accumulator of any type. `merge` must be associative, and defaults to `+`. */
  accumulator<T>(zero: Row<T>, merge?: (a: T, b: T) => Row<T>): Accumulator<T> {
    return customAccumulator<T>(this.call('accumulator'), zero, merge);
  }

  /** An accumulator of whole numbers. */
  longAccumulator(name?: string): Accumulator<number> {
    return namedAccumulator(this.call('longAccumulator'), 'long', 0, name);
  }

  /** An accumulator of numbers. */
  doubleAccumulator(name?: string): Accumulator<number> {
    return namedAccumulator(this.call('doubleAccumulator'), 'double', 0, name);
  }

  /** An accumulator that lists what is added, in partition order. */
  collectionAccumulator<T = unknown>(name?: string): Accumulator<T[], T> {
    return namedAccumulator<T[], T>(this.call('collectionAccumulator'), 'collection', [], name);
  }

  // ── What tasks need ────────────────────────────────────────────────────────────────────────────────────────────────

  /**
   * Runs `fn` in each thread, before this context's next task there. It may be async.
   *
   * @example ctx.onThreadStart(() => Decimal.set({ rounding: Decimal.ROUND_HALF_EVEN }));
   */
  onThreadStart(fn: () => unknown): void {
    onThreadStart(this.call('onThreadStart'), fn);
  }

  /**
   * Lets instances of a class be rows and keys. A class whose state is all in its own properties needs no options.
   *
   * @example ctx.registerClass(Decimal, { encode: (it) => it.toString(), decode: (text) => new Decimal(text) });
   */
  registerClass<T extends object, Data>(type: { prototype: T; name: string }, options?: ClassOptions<T, Data>): void {
    registerClass(this.call('registerClass'), type, options);
  }

  /** Makes a local file or folder available to tasks, as `TaskContext.get().file(name)`. Its name is the path's last part. */
  addFile(path: string): void {
    addFile(this.call('addFile'), path);
  }

  // ── Storage, cancelling and closing ────────────────────────────────────────────────────────────────────────────────

  /** Sends later checkpoints to a folder or URL that every executor can reach. They stay there after the context closes. */
  setCheckpointDir(path: string): void {
    this.#session.checkpoints.setFolder(this.call('setCheckpointDir').text('the path', path));
  }

  /** The RDDs that are persisted, by id. */
  getPersistentRDDs(): Map<number, RDD<unknown>> {
    return new Map(this.#session.persisted.values().map((dataset) => [dataset.id, RDD.of(dataset)]));
  }

  /** Cancels the actions that are running. Each rejects with an `AbortError`, and the context stays usable. */
  cancelAllJobs(): void {
    this.#session.cancelAll();
  }

  /** Cancels the actions that are running, and frees the threads, files and cluster storage of this context. */
  close(): Promise<void> {
    return this.#session.close();
  }

  /** Closes it at the end of an `await using` block. */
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
