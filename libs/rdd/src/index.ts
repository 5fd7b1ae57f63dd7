/**
 * The RDD API. An operator adds a node to a lazy graph (`operators/`, `graph/`), and an action sends that graph to a back end and gathers the
 * results (`actions/`, `driver/`). The whole API is listed in `context.ts` and `rdd.ts`: start there.
 */
export type { Comparison, Condition } from '#codec';
export {
  HBaseInputFormat,
  HBaseOutputFormat,
  type HBaseRow,
  type HBaseSinkOptions,
  type HBaseTableOptions,
} from '#hbase';
export {
  AvroInputFormat,
  type AvroOptions,
  AvroOutputFormat,
  type AvroOutputOptions,
  BinaryFileInputFormat,
  CsvInputFormat,
  type CsvOptions,
  CsvOutputFormat,
  type CsvOutputOptions,
  type CsvType,
  type DecodingOptions,
  type DeltaOptions,
  type FileReader,
  type FileSplit,
  type FileWriter,
  FixedLengthInputFormat,
  type HdfsOptions,
  type InputFeature,
  type InputFile,
  type InputFormat,
  type InputJob,
  type InputTask,
  JsonInputFormat,
  type JsonOptions,
  JsonOutputFormat,
  type Needs,
  ObjectInputFormat,
  ObjectOutputFormat,
  type OutputFormat,
  type OutputJob,
  type OutputTask,
  ParquetInputFormat,
  type ParquetOptions,
  ParquetOutputFormat,
  type ParquetOutputOptions,
  type ParquetSchema,
  type ParquetType,
  type PartitionOptions,
  type PartitionReadOptions,
  type PartitionType,
  type PerKeyOptions,
  PerKeyOutputFormat,
  type RowSchema,
  type RowWriter,
  type S3Options,
  type SaveMode,
  type SaveOptions,
  type SchemaOptions,
  SequenceFileInputFormat,
  type SequenceFileOptions,
  SequenceFileOutputFormat,
  type SequenceFileOutputOptions,
  TextInputFormat,
  type TextOptions,
  TextOutputFormat,
  type TextOutputOptions,
  type TimeOptions,
  WholeTextInputFormat,
} from '#io';
export type {
  DecodedKafkaMessage,
  KafkaMessage,
  KafkaPosition,
  KafkaSasl,
  KafkaSinkOptions,
  KafkaToken,
  KafkaTokenProvider,
  KafkaTopicOptions,
  SchemaChoice,
  SchemaReference,
  SchemaRegistryAuth,
  SchemaRegistryOptions,
  SchemaRegistrySinkOptions,
} from '#kafka/connector';
export { AbortError, type ErrorCode, JobFailedError, type JobProgress, MillraceError, RequestError } from '#plan';
export type { PostgresSinkOptions, PostgresTableOptions } from '#postgres/connector';
export { TaskContext, type TaskInfo } from '#runtime';
export { Context } from './context.js';
export { HashPartitioner } from './partitioners/hash-partitioner.js';
export type { Partitioner } from './partitioners/partitioner.js';
export { RangePartitioner } from './partitioners/range-partitioner.js';
export { RDD } from './rdd.js';
export type { ContextOptions } from './settings.js';
export type { Accumulator } from './shared/accumulator.js';
export type { Broadcast } from './shared/broadcast.js';
export { type PerThread, perThread } from './shared/per-thread.js';
export { StorageLevel } from './storage-level.js';
export type {
  ActionOptions,
  Bounded,
  ClassOptions,
  ColumnDescription,
  Compare,
  CsvRow,
  Dependency,
  Description,
  Direction,
  Histogram,
  MapAsyncOptions,
  Partition,
  PipeOptions,
  Ranking,
  ShowOptions,
  SortKey,
  Stats,
} from './types.js';
