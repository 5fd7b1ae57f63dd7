/**
 * File systems and file formats. Every source is an `InputFormat` and every sink an `OutputFormat`: read those two interfaces first, and
 * then a format's folder, such as `avro/`.
 */
export { AvroInputFormat, type AvroOptions, AvroOutputFormat, type AvroOutputOptions } from './avro/avro-formats.js';
export { BinaryFileInputFormat, FixedLengthInputFormat } from './binary/binary-input.js';
export { CsvInputFormat } from './csv/csv-input.js';
export { CsvOutputFormat, type CsvOutputOptions } from './csv/csv-output.js';
export type { CsvOptions, CsvType } from './csv/options.js';
export { type DeltaOptions, deltaTable } from './delta/delta-table.js';
export type * from './formats.js';
export { type Access, ACCESS_CHECKS, type HdfsOptions, type S3Options } from './fs/access.js';
export { hasCode } from './fs/errors.js';
export { type RemoteRequest, serveRemote } from './fs/file-systems.js';
export { listFiles, locateSplits, stampsOf } from './fs/list-files.js';
export { childOf, isRemote, resolveLocation } from './fs/locations.js';
export { JsonInputFormat, type JsonOptions, JsonOutputFormat } from './json/json-formats.js';
export type { LimitOptions } from './limits.js';
export { ParquetInputFormat, type ParquetOptions, type TimeOptions } from './parquet/parquet-input.js';
export { ParquetOutputFormat, type ParquetOutputOptions } from './parquet/parquet-output.js';
export type { ParquetSchema, ParquetType } from './parquet/schema.js';
export type { Opened, Opener } from './partitions/opener.js';
export { type PartitionReadOptions, rowFiles } from './partitions/row-files.js';
export { partitioned, type PartitionOptions } from './partitions/partitioned-output.js';
export type { PartitionType } from './partitions/values.js';
export { type PerKeyOptions, PerKeyOutputFormat } from './per-key.js';
export { fieldOf, type Fields, fieldsOf, invalidRow, isFields } from './records.js';
export { type Intent, SAVE_MODES, type SaveMode, type SaveOptions } from './saving/modes.js';
export { shapeOf } from './saving/shapes.js';
export { discardUnfinished, foldersIn, OutputFolder, successNote } from './saving/output-folder.js';
export { TaggedOutputFormat } from './saving/tags.js';
export { ObjectInputFormat, ObjectOutputFormat } from './sequence/object-formats.js';
export {
  SequenceFileInputFormat,
  type SequenceFileOptions,
  SequenceFileOutputFormat,
  type SequenceFileOutputOptions,
} from './sequence/sequence-formats.js';
export { Skipped } from './skipped.js';
export { rowJson } from './text/row-text.js';
export { TextInputFormat, type TextOptions, WholeTextInputFormat } from './text/text-input.js';
export { TextOutputFormat, type TextOutputOptions } from './text/text-output.js';
export type { DecodingOptions } from './text/text-source.js';
export {
  type RowSchema,
  SCHEMA_CHECKS,
  type SchemaOptions,
  takeValidation,
  type Validation,
} from './validation/options.js';
export { ValidatedInputFormat } from './validation/validated-input.js';
export { issuesText, validateAll, validatorOf } from './validation/validator.js';
