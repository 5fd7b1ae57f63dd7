import { Arguments } from '#arguments';
import { preview, recordMaker } from '#codec';
import { featuresOf } from '../features.js';
import type { InputFeature, InputFormat, InputJob, InputTask, Needs } from '../formats.js';
import { type Fields, setField } from '../records.js';
import { textSplits } from '../text/text-source.js';
import { planColumns } from './columns.js';
import { markLacking } from './headers.js';
import { guessTypes, inferTypes } from './inference.js';
import { CSV_CHECKS, type CsvOptions } from './options.js';
import { QuickCsvScanner } from './quick-scanner.js';
import { type Endings, isFollowed, markQuoted, mayHaveBreaks } from './quotes.js';
import { type CsvSplit, SplitReader, type Survey } from './split-reader.js';
import { Ambiguous, WRONG } from './values.js';

/** What `csvFile` reads with. */
export class CsvInputFormat<T = Record<string, string>> implements InputFormat<T, CsvSplit> {
  readonly supports: readonly InputFeature[];
  private readonly options: CsvOptions;

  constructor(options?: CsvOptions) {
    this.options = new Arguments('csvFile').checked(options, CSV_CHECKS);
    this.supports = featuresOf(new.target !== CsvInputFormat, ['fields'], this.options);
  }

  async getSplits(job: InputJob): Promise<CsvSplit[]> {
    const splits: CsvSplit[] = await textSplits(job);
    // An accumulator must count only in the reading itself.
    const options = { ...this.options, skipMalformed: Boolean(this.options.skipMalformed) };
    await markLacking(job, splits, options);
    const surveys = splits.map((split) => ({ split, options }));
    if (mayHaveBreaks(options)) await markQuoted(job, surveys, surveyQuotes);
    if (!options.inferTypes) return splits;
    const types = await inferTypes(job, surveys, options);
    return splits.map((split) => ({ ...split, types }));
  }

  /** @internal With `skipMalformed`, a wrong guess would warn of records that are sound. */
  async guessSplits(job: InputJob): Promise<{ splits: CsvSplit[]; isCertain: boolean } | undefined> {
    const { options } = this;
    if (options.skipMalformed || this.getSplits !== CsvInputFormat.prototype.getSplits) return undefined;
    const found: CsvSplit[] = await textSplits(job);
    await markLacking(job, found, options);
    const surveys = found.map((split) => ({ split, options }));
    const knowsQuotes = !mayHaveBreaks(options) || (await markQuoted(job, surveys, surveyTail));
    const typing = options.inferTypes ? await guessTypes(job, surveys, options) : undefined;
    if (options.inferTypes && !typing) return undefined;
    const splits = typing ? found.map((split) => ({ ...split, types: typing.types })) : found;
    if (knowsQuotes && typing?.isCertain !== false) return { splits, isCertain: true };
    const guessed = splits.map((split, at) => ({
      ...split,
      guessed: { endsInQuotes: isFollowed(split) ? splits[at + 1].inQuotes : undefined },
    }));
    return { splits: guessed, isCertain: false };
  }

  *readBatches(split: CsvSplit, task: InputTask, needs?: Needs): Generator<T[]> {
    const reader = new SplitReader(split, task, this.options);
    const { dialect, malformed } = reader;
    const columns = planColumns(split, dialect, this.options, needs?.fields);
    const names = columns.filter(({ slot }) => slot >= 0).map(({ name }) => name);
    const lacks = (split.lacks ?? []).filter(
      (name) => !dialect.columns.includes(name) && (needs?.fields?.includes(name) ?? true),
    );
    const makeRow = rowMaker(names, lacks);
    const convert = (fields: string[], line: number): Fields | void => {
      const values: unknown[] = [];
      for (let at = 0; at < fields.length; at++) {
        const { parse, name, type, slot } = columns[at];
        const value = !parse ? fields[at] : fields[at].trim() === '' ? null : parse(fields[at].trim());
        if (parse && value instanceof Ambiguous)
          throw malformed.error(line, `${preview(fields[at])} in ${preview(name)} ${value.remedy}`);
        if (value === WRONG)
          return malformed.add(line, `${preview(name)} is not a ${type}`, fields[at], 'Correct it, change { types }');
        if (slot >= 0) values.push(value);
      }
      if (fields.length === columns.length) return makeRow(values);
      const row: Fields = {};
      for (const { name, slot } of columns.slice(0, fields.length)) if (slot >= 0) setField(row, name, values[slot]);
      for (const name of lacks) setField(row, name, null);
      return row;
    };
    yield* reader.read(convert, new QuickCsvScanner(dialect, columns, makeRow)) as Generator<T[]>;
  }
}

function rowMaker(names: string[], lacks: string[]): (values: unknown[]) => Fields {
  const { one } = recordMaker([...names, ...lacks]);
  if (lacks.length === 0) return one;
  return (values) => {
    for (let at = 0; at < lacks.length; at++) values[names.length + at] = null;
    return one(values);
  };
}

/** Exported so that it travels to a task by name. */
export function surveyQuotes({ split, options }: Survey, task: InputTask): Endings {
  return new SplitReader(split, task, options).endings();
}

/** Exported so that it travels to a task by name. */
export function surveyTail({ split, options }: Survey, task: InputTask): Endings | undefined {
  return new SplitReader(split, task, options).endingsByTail();
}
