/**
 * Gives what a schema makes of another format's rows. A schema may rename, change or refuse any of them, so the format
 * hears nothing of what the job needs, and a save nothing of the format's columns.
 */
import type { StandardSchemaV1 } from '@standard-schema/spec';
import { type Condition, preview } from '#codec';
import { messageOf, MillraceError } from '#plan';
import type { FileSplit, InputFeature, InputFormat, InputJob, InputTask, Trace } from '../formats.js';
import { MAX_RECOUNT_BYTES, numbered, OR_SKIP, Skipped } from '../skipped.js';
import { insightInto } from './insight.js';
import type { Validation } from './options.js';
import { type Issues, issuesText, validateAll, validatorOf, type Verdicts } from './validator.js';

/** An error ends the job, so it is worth a longer count than a warning is. */
const MAX_FATAL_RECOUNT_BYTES = 2 * 1024 ** 3;

export interface Validating extends Validation {
  operator: string;
  /** Whether what the schema is sure to ignore may be left unread. */
  optimize: boolean;
}

export class ValidatedInputFormat implements InputFormat<unknown, unknown> {
  readonly supports: readonly InputFeature[];

  /** `format` has `readBatches`. */
  constructor(
    private readonly format: InputFormat<unknown, unknown>,
    private readonly options: Validating,
  ) {
    // An accumulator is to count every malformed record, whatever the job's filters are.
    const skipsFolders = format.partitionColumns?.().length && typeof options.skipMalformed !== 'object';
    this.supports = skipsFolders ? ['conditions'] : [];
  }

  async getSplits(job: InputJob): Promise<unknown[]> {
    return this.format.getSplits!(job);
  }

  preferredLocations(split: unknown): string[] {
    return this.format.preferredLocations?.(split) ?? (split as FileSplit).hosts ?? [];
  }

  /** Only whole folders are skipped, by columns that the schema passes on unchanged. */
  async rulesOut(split: unknown, conditions: readonly Condition[], task: InputTask): Promise<boolean> {
    const insight = insightInto(await this.validator());
    const columns = this.format.partitionColumns!().filter((name) => insight?.keeps(name));
    const sure = conditions.filter((condition) => condition.every(({ field }) => columns.includes(field)));
    return sure.length > 0 && this.format.rulesOut!(split, sure, task);
  }

  async *readBatches(split: unknown, task: InputTask): AsyncGenerator<unknown[]> {
    const { format, options } = this;
    const validator = await this.validator();
    const fields = options.optimize && format.supports?.includes('fields') ? insightInto(validator)?.fields : undefined;
    const skipped = new Skipped(task, options);
    let [trace, before]: [Trace | undefined, number] = [undefined, 0];
    const tracing: InputTask = { ...task, trace: (next) => void (trace = next) };
    try {
      for await (const rows of format.readBatches!(split, tracing, { fields, conditions: [] })) {
        const sieve = new Sieve(rows, trace ?? counted(split as FileSplit, before), skipped, options);
        await validateAll(validator, rows, sieve, task.signal);
        before += rows.length;
        yield sieve.kept;
      }
    } finally {
      skipped.report();
    }
  }

  private validator(): Promise<StandardSchemaV1> {
    return validatorOf(this.options.schema, this.options.operator);
  }
}

/** For the files of a format that does not trace its rows. */
function counted({ path, start }: FileSplit, before: number): Trace {
  return { source: path, place: (index) => numbered('row', before + index, start, 0, () => 0) };
}

/** What is left of one batch. */
class Sieve implements Verdicts {
  readonly kept: unknown[] = [];

  constructor(
    private readonly rows: unknown[],
    private readonly trace: Trace,
    private readonly skipped: Skipped,
    private readonly options: Validating,
  ) {}

  passed(_index: number, output: unknown): void {
    this.kept.push(output);
  }

  refused(index: number, issues: Issues): void {
    const { source, place, lines, skipped = this.skipped } = this.trace;
    const problem = (): string => `it does not fit the schema (${issuesText(issues)})${this.#hint(issues)}`;
    if (!this.options.skipMalformed)
      throw this.#error(index, `${problem()}: ${preview(this.rows[index])}. Correct it, ${OR_SKIP}.`);
    skipped.add(lines?.[index] ?? 0, () => ({ source, place: place(index, MAX_RECOUNT_BYTES), problem: problem() }));
  }

  /** It is never skipped, since the fault may be in the code, or in a service that is down. */
  threw(index: number, cause: unknown): void {
    const remedy = 'If such a record is malformed, have the schema give an issue for it';
    throw this.#error(index, `the schema threw (${messageOf(cause)}) on ${preview(this.rows[index])}. ${remedy}.`, {
      cause,
    });
  }

  #hint(issues: Issues): string {
    const wantsType = ({ message }: Issues[number]): boolean =>
      /(number|bigint|boolean|date)\b.*(received (string|")|was a string|was string)/i.test(message);
    const isText = this.options.operator === 'csvFile' && issues.some(wantsType);
    return isText ? ', and a column of CSV is text unless { types } names it' : '';
  }

  #error(index: number, message: string, options?: ErrorOptions): Error {
    const { source, place, isTable } = this.trace;
    const code = isTable ? 'MILLRACE_BAD_RECORD' : 'MILLRACE_BAD_FILE';
    return new MillraceError(code, `${source}, ${place(index, MAX_FATAL_RECOUNT_BYTES)}: ${message}`, options);
  }
}
