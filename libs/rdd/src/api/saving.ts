import { HBaseOutputFormat, type HBaseSinkOptions } from '#hbase';
import {
  AvroOutputFormat,
  type AvroOutputOptions,
  CsvOutputFormat,
  type CsvOutputOptions,
  JsonOutputFormat,
  ObjectOutputFormat,
  type OutputFormat,
  ParquetOutputFormat,
  type ParquetOutputOptions,
  partitioned,
  type PartitionOptions,
  type SaveOptions,
  SequenceFileOutputFormat,
  type SequenceFileOutputOptions,
  TextOutputFormat,
  type TextOutputOptions,
} from '#io';
import { KafkaOutputFormat, type KafkaSinkOptions } from '#kafka/connector';
import { PostgresOutputFormat, type PostgresSinkOptions } from '#postgres/connector';
import { save, saveWith } from '../actions/save.js';
import type { Call } from '../graph/call.js';
import type { Dataset } from '../graph/dataset.js';
import type { ActionOptions } from '../types.js';
import { Actions } from './actions.js';
import type { Handle } from './handle.js';
import type { Pairs } from './pair-operators.js';

type FileOptions = SaveOptions & ActionOptions;
type TableOptions<Options> = Options & PartitionOptions & FileOptions;

/**
 * The actions that write. One with a path fills a folder, with a file for each partition and `_SUCCESS` last, and changes
 * nothing if it fails. `mode` says what becomes of output that is there. `{ signal, onProgress }` may come last, or among the options.
 */
export abstract class Saving<T> extends Actions<T> {
  /** A line for each row: a string as it is, and any other as JSON. */
  saveAsTextFile(path: string, options?: TextOutputOptions & FileOptions, action?: ActionOptions): Promise<void> {
    return this.run('saveAsTextFile', saveWith<TextOutputOptions>, { path, Format: TextOutputFormat }, options, action);
  }

  /** JSON Lines. */
  saveAsJson(path: string, options?: TableOptions<TextOutputOptions>, action?: ActionOptions): Promise<void> {
    return this.run('saveAsJson', saveTable<TextOutputOptions>, { path, Format: JsonOutputFormat }, options, action);
  }

  /** CSV, of objects or arrays, with a header in each file. Text that a spreadsheet would run gets a `'` before it. */
  saveAsCsv(
    this: Handle<object>,
    path: string,
    options?: TableOptions<CsvOutputOptions>,
    action?: ActionOptions,
  ): Promise<void> {
    return this.run('saveAsCsv', saveTable<CsvOutputOptions>, { path, Format: CsvOutputFormat }, options, action);
  }

  /** Parquet, of objects. Without a `schema`, the first rows give the columns and their types. */
  saveAsParquet(
    this: Handle<object>,
    path: string,
    options?: TableOptions<ParquetOutputOptions>,
    action?: ActionOptions,
  ): Promise<void> {
    return this.run(
      'saveAsParquet',
      saveTable<ParquetOutputOptions>,
      { path, Format: ParquetOutputFormat },
      options,
      action,
    );
  }

  /** Avro container files. Without a `schema`, the source or the first rows give one. */
  saveAsAvro(path: string, options?: TableOptions<AvroOutputOptions>, action?: ActionOptions): Promise<void> {
    return this.run('saveAsAvro', saveTable<AvroOutputOptions>, { path, Format: AvroOutputFormat }, options, action);
  }

  /** Hadoop's SequenceFiles, of pairs of strings, numbers, bigints, booleans, buffers or nulls. */
  saveAsSequenceFile<K, V>(
    this: Pairs<K, V>,
    path: string,
    options?: SequenceFileOutputOptions & FileOptions,
    action?: ActionOptions,
  ): Promise<void> {
    const target = { path, Format: SequenceFileOutputFormat };
    return this.run('saveAsSequenceFile', saveWith<SequenceFileOutputOptions>, target, options, action);
  }

  /** Rows of any kind, which `objectFile` gives back unchanged. */
  saveAsObjectFile(path: string, options?: FileOptions): Promise<void> {
    return this.run('saveAsObjectFile', save, { path, format: new ObjectOutputFormat() }, options);
  }

  /** Files in any format. A `PerKeyOutputFormat` writes a file or folder for each key. */
  saveAsHadoopFile<U>(this: Handle<U>, path: string, format: OutputFormat<U>, options?: FileOptions): Promise<void> {
    return this.run('saveAsHadoopFile', save, { path, format }, options);
  }

  /** Another name for `saveAsHadoopFile`. */
  saveAsNewAPIHadoopFile<U>(
    this: Handle<U>,
    path: string,
    format: OutputFormat<U>,
    options?: FileOptions,
  ): Promise<void> {
    return this.run('saveAsNewAPIHadoopFile', save, { path, format }, options);
  }

  /** Writes with a format that has no folder, such as one for a database. */
  saveAsHadoopDataset<U>(this: Handle<U>, format: OutputFormat<U>, options?: ActionOptions): Promise<void> {
    return this.run('saveAsHadoopDataset', save, { format }, options);
  }

  /** Another name for `saveAsHadoopDataset`. */
  saveAsNewAPIHadoopDataset<U>(this: Handle<U>, format: OutputFormat<U>, options?: ActionOptions): Promise<void> {
    return this.run('saveAsNewAPIHadoopDataset', save, { format }, options);
  }

  /** Sends each row at least once. A copy has the same `millrace-id` header as the first. A pair is a key and a value. */
  saveToKafka(options: KafkaSinkOptions & ActionOptions, action?: ActionOptions): Promise<void> {
    return this.run('saveToKafka', saveWith<KafkaSinkOptions>, { Format: KafkaOutputFormat }, options, action);
  }

  /** Puts each row in an HBase table that exists, at least once. A failed save does not take back what it put. */
  saveToHBase(this: Handle<object>, options: HBaseSinkOptions & ActionOptions, action?: ActionOptions): Promise<void> {
    return this.run('saveToHBase', saveWith<HBaseSinkOptions>, { Format: HBaseOutputFormat }, options, action);
  }

  /** Adds objects to a table that exists, in one transaction: all of them, each once, or none. */
  saveToPostgres(
    this: Handle<object>,
    options: PostgresSinkOptions & ActionOptions,
    action?: ActionOptions,
  ): Promise<void> {
    return this.run('saveToPostgres', saveWith<PostgresSinkOptions>, { Format: PostgresOutputFormat }, options, action);
  }
}

/** Saves in a format of rows, whose options may have `partitionBy`. */
function saveTable<Options extends object>(
  call: Call,
  input: Dataset,
  { path, Format }: { path: string; Format: new (options?: Options) => OutputFormat<unknown> },
  options?: TableOptions<Options>,
  action?: ActionOptions,
): Promise<void> {
  // `new` gives whatever object a function returns.
  const Partitioned = function (own: Options): OutputFormat<unknown> {
    return partitioned(Format, own);
  } as unknown as typeof Format;
  return saveWith<Options>(call, input, { path, Format: Partitioned }, options, action);
}
