/** A user's table as a source and a sink of rows. pg is loaded only when one of them is used. */
import { Arguments, type Checks, is, isInteger, isOneOf } from '#arguments';
import type {
  InputFeature,
  InputFormat,
  InputJob,
  InputTask,
  Needs,
  OutputFormat,
  OutputJob,
  OutputTask,
  RowWriter,
} from '#io';
import { MillraceError, type SavedBatches } from '#plan';
import type {
  BatchMark,
  PostgresSinkOptions,
  PostgresTableOptions,
  Selection,
  Staged,
  Staging,
  TableAddress,
} from './types.js';

export type * from './types.js';

/** What a table has of a stream: its last batch, and the steps that are known from batch `from` on, or else the last. */
export async function savedBatches(
  address: TableAddress,
  stream: string,
  from: number,
  signal: AbortSignal,
): Promise<SavedBatches | undefined> {
  return (await import('./connector/batch-ledger.js')).readLedger(address, stream, from, signal);
}

const ADDRESS_CHECKS: Checks<TableAddress> = { url: is.secret, table: is.text };

/** What `postgresTable` reads with. */
export class PostgresInputFormat<T = Record<string, unknown>> implements InputFormat<T, Selection> {
  readonly supports: readonly InputFeature[] = ['fields'];
  private readonly options: PostgresTableOptions;

  constructor(options: PostgresTableOptions) {
    const checks: Checks<PostgresTableOptions> = {
      ...ADDRESS_CHECKS,
      partitionColumn: is.text,
      partitions: isInteger(1, 10_000),
      columns: is.names,
      balance: is.boolean,
      exact: is.boolean,
    };
    this.options = new Arguments('postgresTable').checked(options, checks, ['url', 'table']);
  }

  async getSplits(job: InputJob): Promise<Selection[]> {
    return (await import('./connector/ranges.js')).planRanges(this.options, job);
  }

  async *readBatches(selection: Selection, task: InputTask, needs?: Needs): AsyncGenerator<T[]> {
    yield* (await import('./connector/reading.js')).readRange<T>(this.options, selection, task, needs?.fields);
  }
}

/** What `saveToPostgres` writes with. */
export class PostgresOutputFormat implements OutputFormat<unknown, Staging, Staged> {
  private readonly options: PostgresSinkOptions;

  constructor(
    options: PostgresSinkOptions,
    private readonly mark?: BatchMark,
  ) {
    const checks: Checks<PostgresSinkOptions> = {
      ...ADDRESS_CHECKS,
      mode: isOneOf('append', 'overwrite', 'upsert'),
      key: (check, name, value) => check.names(name, [value].flat()),
      cascade: is.boolean,
    };
    this.options = new Arguments('saveToPostgres').checked(options, checks, ['url', 'table']);
    if (options.key !== undefined && options.mode !== 'upsert')
      throw new MillraceError('MILLRACE_INVALID_ARGUMENT', "saveToPostgres: { key } needs { mode: 'upsert' }.");
    if (options.cascade && options.mode !== 'overwrite')
      throw new MillraceError('MILLRACE_INVALID_ARGUMENT', "saveToPostgres: { cascade } needs { mode: 'overwrite' }.");
  }

  async setup(job: OutputJob<unknown>): Promise<Staging> {
    return (await import('./connector/staging.js')).createStaging(this.options, job, this.mark);
  }

  async createWriter(task: OutputTask, staging: Staging): Promise<RowWriter<unknown, Staged>> {
    return new (await import('./connector/stage-writer.js')).StageWriter(this.options, staging, task);
  }

  async commit(receipts: Staged[], staging: Staging, job: OutputJob<unknown>): Promise<void> {
    await (await import('./connector/staging.js')).commitStaging(this.options, staging, receipts, job, this.mark);
  }

  async abort(staging: Staging): Promise<void> {
    await (await import('./connector/staging.js')).dropStaging(this.options, staging);
  }
}
