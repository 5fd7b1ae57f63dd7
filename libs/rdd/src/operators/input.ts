/** Datasets whose rows come from an InputFormat. */
import { isDeepStrictEqual } from 'node:util';
import type { Condition } from '#codec';
import {
  type InputFile,
  type InputFormat,
  type InputJob,
  listFiles,
  locateSplits,
  type Opened,
  type Opener,
  stampsOf,
  type StoredType,
  ValidatedInputFormat,
  type Validation,
} from '#io';
import { MillraceError } from '#plan';
import type { Action } from '../driver/action.js';
import type { Call } from '../graph/call.js';
import { Dataset, type DatasetLayout, type Source, UNKNOWN } from '../graph/dataset.js';
import { type Code, PASS, step } from '../graph/step.js';
import { combinedBounds } from './combine-files.js';
import { source } from './sources.js';

type AnyFormat = InputFormat<unknown, unknown>;

export interface From {
  /** It names the format's files, if it has any. */
  path?: string;
  /** Finds the files, and what reads them, where that takes more than a listing of the path. */
  open?: Opener;
  minPartitions?: number;
  /** Whether that defaults to the context's parallelism, and not to two at most. */
  isWide?: boolean;
  combineFiles?: boolean;
  /** The schema that the format's rows go through. */
  validation?: Validation;
}

export function input(call: Call, format: AnyFormat, from: From): Dataset {
  if (typeof format?.read !== 'function' && typeof format?.readBatches !== 'function')
    throw call.invalid('the format', 'an InputFormat, with a read or readBatches method', format);
  if ('path' in from) call.text('the path', from.path);
  else call.function("the format's getSplits", format.getSplits);
  if (from.minPartitions !== undefined) call.partitionCount(from.minPartitions);
  if (from.combineFiles !== undefined) call.boolean('combineFiles', from.combineFiles);
  const reading = new FormatSource(call, format, from);
  const dataset: Dataset = Dataset.define(call, {
    after: [],
    prepare: (action) => action.unlessAborted(reading.findSplits(action, () => call.session.guesses.open(dataset))),
    plan: (splits) => reading.planOf(splits),
  });
  dataset.source = reading;
  return dataset;
}

class FormatSource implements Source {
  readonly #cwd = process.cwd();
  #opened!: AnyFormat;
  /** The same, or the one that validates its rows. */
  #format!: AnyFormat;
  #code!: Code<'format'>;
  #relist: Opened['relist'];
  #files: InputFile[] = [];
  #stamps: string[] = [];
  #splits: unknown[] = [];
  /** Which splits each partition has, if they are combined. */
  #bounds?: number[];

  constructor(
    private readonly call: Call,
    private readonly given: AnyFormat,
    private readonly from: From,
  ) {
    this.#use(given);
  }

  #use(opened: AnyFormat): void {
    if (opened === this.#opened) return;
    const [{ validation }, { operator, session }] = [this.from, this.call];
    const { optimize } = session.settings;
    const format: AnyFormat = validation
      ? new ValidatedInputFormat(opened, { ...validation, operator, optimize })
      : opened;
    const supports = Array.isArray(format.supports) ? [...format.supports] : [];
    const facts = { supports, isRepeatable: supports.includes('rereading'), makesRecords: supports.includes('fields') };
    this.#code = { ...this.#capture(format), facts: { functions: {}, ...facts } };
    [this.#opened, this.#format] = [opened, format];
  }

  #capture(format: AnyFormat): Code<'format'> {
    try {
      return this.call.capture({ format });
    } catch (cause) {
      const isRefused = cause instanceof MillraceError && cause.code === 'MILLRACE_CANNOT_CAPTURE';
      if (!isRefused || !this.from.validation) throw cause;
      const remedy = 'A schema may be given as a function that makes it in each task: { schema: () => … }.';
      throw new MillraceError(cause.code, `${cause.message}\n${remedy}`, { cause });
    }
  }

  async findSplits(action: Action, onGuess: () => void): Promise<unknown[]> {
    const { call } = this;
    const { files, format: opened = this.given, relist } = await this.#open(action);
    action.throwIfCancelled();
    this.#use(opened);
    const format = this.#format;
    this.#relist = relist;
    const job = this.#jobOf(action, files);
    const mayReread = call.session.settings.optimize && this.#code.facts.isRepeatable;
    const guess = mayReread ? await format.guessSplits?.(job) : undefined;
    const splits = guess?.splits ?? (await (format.getSplits ? format.getSplits(job) : job.splitFiles(() => false)));
    if (!Array.isArray(splits)) throw call.invalid('what getSplits returns', 'an array', splits);
    if (mayReread && relist) this.#stamps = await stampsOf(files);
    action.throwIfCancelled();
    [this.#files, this.#splits] = [files, splits];
    if (this.from.combineFiles) this.#bounds = combinedBounds(splits, this.#minPartitions);
    if (guess && !guess.isCertain) onGuess();
    return splits;
  }

  planOf(splits?: unknown[]): DatasetLayout {
    const { access } = this.call.session.settings;
    const hosts = splits && this.#hostsOf(splits);
    if (!this.#bounds)
      return {
        partitions: splits?.length ?? UNKNOWN,
        edges: [],
        step: step('read', { splits: splits ?? [], access }, this.#code),
        hosts,
      };
    const starts = this.#bounds.slice(0, -1);
    const reading = step('readCombined', { splits: splits ?? [], bounds: this.#bounds, access }, this.#code);
    return { partitions: starts.length, edges: [], step: reading, hosts: hosts && starts.map((at) => hosts[at]) };
  }

  get remakesRows(): boolean {
    return this.from.validation !== undefined;
  }

  get skipsSplits(): boolean {
    return this.#code.facts.supports?.includes('conditions') ?? false;
  }

  get #minPartitions(): number {
    const { minPartitions, isWide, combineFiles } = this.from;
    const { value } = this.call.session.parallelism;
    return minPartitions ?? (isWide || combineFiles ? value : Math.min(value, 2));
  }

  async correctedPlan(action: Action): Promise<DatasetLayout | undefined> {
    const splits = await action.unlessAborted(
      Promise.resolve(this.#format.getSplits!(this.#jobOf(action, this.#files))),
    );
    const unmarked = this.#splits.map((split) =>
      Object.fromEntries(Object.entries(split as object).filter(([key]) => key !== 'guessed')),
    );
    return isDeepStrictEqual(splits, unmarked) ? undefined : this.planOf((this.#splits = splits));
  }

  columns(): Record<string, StoredType> | undefined {
    return this.#opened.columnsOf?.(this.#splits);
  }

  async checkUnchanged(): Promise<void> {
    if (!this.#relist) return;
    const now = new Set(await stampsOf(await this.#relist().catch(unlessGone)));
    const changed = this.#files[this.#stamps.findIndex((stamp) => !now.has(stamp))];
    if (!changed) return;
    throw new MillraceError(
      'MILLRACE_DATA_GONE',
      `This action needs fields that an earlier one left out of a shuffle, and ${changed.path} has changed or gone ` +
        'since. Call cache() on the shuffled RDD before its first action, or pass { optimize: false } to the context.',
    );
  }

  async countRuledOut(action: Action, conditions: readonly Condition[]): Promise<number | undefined> {
    const { call } = this;
    if (!this.#format.rulesOut || !this.#code.facts.supports?.includes('conditions')) return undefined;
    const { access } = call.session.settings;
    const asking = step('rulesOut', { splits: this.#splits, conditions, access }, this.#code);
    const answers = (await action.for(call).run(source(call, this.#splits.length, asking), PASS)).flat();
    const bounds = this.#bounds ?? [...answers.keys(), answers.length];
    return bounds.slice(1).filter((end, at) => answers.slice(bounds[at], end).every(Boolean)).length;
  }

  async #open(action: Action): Promise<Opened> {
    const [{ path, open }, cwd, { access }] = [this.from, this.#cwd, this.call.session.settings];
    if (path === undefined) return { files: [] };
    if (open) return open({ path, cwd, access, job: this.#jobOf(action, []) });
    const relist = (): Promise<InputFile[]> => listFiles(path, cwd, access);
    return { files: await relist(), relist };
  }

  #jobOf(action: Action, files: InputFile[]): InputJob {
    const [{ call }, minPartitions] = [this, this.#minPartitions];
    const { access } = call.session.settings;
    return {
      files,
      minPartitions,
      signal: action.signal,
      warn: (message) => action.warn(message),
      splitFiles: (splittable) => locateSplits(files, minPartitions, access, splittable),
      async runTasks<Item, Result>(items: Item[], fn: unknown) {
        if (items.length === 0) return [];
        const tasks = source(call, items.length, step('survey', { items, access }, call.awaitedFunction(fn)));
        return (await action.for(call).run(tasks, PASS)).map(([result]) => result as Result);
      },
    };
  }

  #hostsOf(splits: unknown[]): string[][] | undefined {
    const [{ call }, format] = [this, this.#format];
    const all = splits.map((split) => {
      const own = (split as { hosts?: unknown } | undefined)?.hosts;
      const hosts = format.preferredLocations ? format.preferredLocations(split) : Array.isArray(own) ? own : [];
      if (!Array.isArray(hosts)) throw call.invalid('what preferredLocations returns', 'an array of host names', hosts);
      return hosts.map((host) => call.text('each preferred location', host));
    });
    return all.some((hosts) => hosts.length > 0) ? all : undefined;
  }
}

function unlessGone(error: unknown): InputFile[] {
  if (error instanceof MillraceError && error.code === 'MILLRACE_PATH_NOT_FOUND') return [];
  throw error;
}
