import { Arguments, isInteger, isOneOf } from '#arguments';
import { asBuffer } from '../bytes.js';
import { codecNamed, type Compress } from '../compression/codecs.js';
import { snappy } from '../compression/snappy.js';
import type { OutputFormat, OutputJob, OutputTask, RowWriter } from '../formats.js';
import { type FieldsMet, warnOfAbsent } from '../records.js';
import { planSave, type SavePlan } from './save-plan.js';
import { inferSchema, isSchema, type ParquetSchema } from './schema.js';

export interface ParquetOutputOptions {
  /** The columns to write, and their types. By default a column keeps its source's, or else the first rows tell. */
  schema?: ParquetSchema;
  /** Defaults to snappy. */
  codec?: 'snappy' | 'gzip' | 'zstd' | 'none';
  /** The most rows in a row group. Defaults to 100,000. A group also ends at about 64 MB of memory. */
  rowGroupSize?: number;
}

type Writer = RowWriter<unknown, FieldsMet | undefined>;

const CODEC_IDS = { snappy: 'SNAPPY', gzip: 'GZIP', zstd: 'ZSTD', none: 'UNCOMPRESSED' } as const;

/** DuckDB and Spark refuse a file that has no column. */
const NO_COLUMNS: ParquetSchema = { empty: 'string' };

/** What `saveAsParquet` writes with. Rows are plain objects. */
export class ParquetOutputFormat implements OutputFormat<unknown, SavePlan, FieldsMet | undefined> {
  /** @internal */
  readonly writesWhenEmpty = true;
  private readonly options: ParquetOutputOptions;

  constructor(options?: ParquetOutputOptions) {
    const checks = { schema: isSchema, codec: isOneOf(...Object.keys(CODEC_IDS)), rowGroupSize: isInteger(1) };
    this.options = new Arguments('saveAsParquet').checked(options, checks);
  }

  setup(job: OutputJob<unknown>): Promise<SavePlan> {
    return planSave(job, this.options.schema);
  }

  async createWriter(task: OutputTask, plan?: SavePlan): Promise<Writer> {
    if (!plan || plan === 'empty') return this.awaitingRows(task, plan === 'empty' && task.partition === 0);
    const { ParquetFileWriter } = await import('./file-writer.js');
    const { codec = 'snappy', rowGroupSize = 100_000, schema: given } = this.options;
    const [schema, notes] = Array.isArray(plan) ? plan : [plan];
    return new ParquetFileWriter(task.createFile(`${task.partName}.parquet`), {
      schema,
      notes,
      dropsExtra: given !== undefined,
      warn: (message) => task.warn(message),
      rowGroupSize,
      codec: CODEC_IDS[codec],
      compress: await compressorOf(codec),
    });
  }

  commit(receipts: (FieldsMet | undefined)[], _plan: SavePlan, job: OutputJob<unknown>): void {
    warnOfAbsent(receipts, job, 'saveAsParquet', 'schema');
  }

  /** With no rows there is no schema, unless rows that were not there at first come after all. */
  private awaitingRows(task: OutputTask, needsFile: boolean): Writer {
    let writer: Writer | undefined;
    return {
      write: async (rows) => (writer ??= await this.createWriter(task, inferSchema(rows))).write(rows),
      close: async () => (writer ?? (needsFile ? await this.createWriter(task, NO_COLUMNS) : undefined))?.close(),
    };
  }
}

async function compressorOf(codec: keyof typeof CODEC_IDS): Promise<Compress | undefined> {
  // A page is one bare snappy block, without Hadoop's lengths.
  if (codec === 'snappy') return (bytes) => snappy().compressSync(asBuffer(bytes));
  return codec === 'none' ? undefined : codecNamed(codec).compressor!();
}
