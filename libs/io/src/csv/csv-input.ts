import { Arguments, preview } from '#codec';
import type { InputFormat, InputJob, InputTask } from '../formats.js';
import { badFile } from '../fs/errors.js';
import { type Fields, setField } from '../records.js';
import { textSplits } from '../text/text-source.js';
import { inferTypes } from './inference.js';
import { CSV_CHECKS, type CsvOptions, type CsvType } from './options.js';
import { type CsvSplit, SplitReader, type Survey } from './split-reader.js';
import { Ambiguous, markOf, type Parse, parserOf, WRONG } from './values.js';

/** What `csvFile` reads with. */
export class CsvInputFormat<T = Record<string, string>> implements InputFormat<T, CsvSplit> {
  private readonly options: CsvOptions;

  constructor(options?: CsvOptions) {
    this.options = new Arguments('csvFile').checked(options, CSV_CHECKS);
  }

  async getSplits(job: InputJob): Promise<CsvSplit[]> {
    const splits: CsvSplit[] = await textSplits(job);
    // An accumulator must count only in the reading itself.
    const options = { ...this.options, skipMalformed: Boolean(this.options.skipMalformed) };
    const surveys = splits.map((split) => ({ split, options }));
    if (options.multiline !== false && options.quote !== false) await markQuoted(job, surveys);
    if (!options.inferTypes) return splits;
    const types = await inferTypes(job, surveys, options);
    return splits.map((split) => ({ ...split, types }));
  }

  *readBatches(split: CsvSplit, task: InputTask): Generator<T[]> {
    const reader = new SplitReader(split, task, this.options);
    const { dialect, malformed } = reader;
    const { columns } = dialect;
    const types = columnTypes(split, columns, this.options);
    const parsers = parsersOf(reader, types, this.options);
    yield* reader.read<T>((fields, line) => {
      const row: Fields = {};
      for (let at = 0; at < fields.length; at++) {
        const parse = parsers[at];
        const value = !parse ? fields[at] : fields[at].trim() === '' ? null : parse(fields[at].trim());
        if (parse && value instanceof Ambiguous)
          throw malformed.error(line, `${preview(fields[at])} in ${preview(columns[at])} ${value.remedy}`);
        if (value === WRONG)
          return malformed.add(
            line,
            `${preview(columns[at])} is not a ${types[at]}`,
            fields[at],
            'Correct it, change { types }',
          );
        setField(row, columns[at], value);
      }
      return row as T;
    });
  }
}

/**
 * No bytes near a split's start tell whether it is inside quotes. So each task finds how its split would end in either
 * case, and the answers are chained from the start of the file.
 */
async function markQuoted(job: InputJob, surveys: Survey[]): Promise<void> {
  const followed = surveys.flatMap(({ split }, at) => (split.end < split.size ? [at] : []));
  const endings = await job.runTasks(
    followed.map((at) => surveys[at]),
    surveyQuotes,
  );
  for (const [index, at] of followed.entries())
    surveys[at + 1].split.inQuotes = endings[index][Number(surveys[at].split.inQuotes ?? false)];
}

/** Exported so that it travels to a task by name. */
export function surveyQuotes({ split, options }: Survey, task: InputTask): [boolean, boolean] {
  return new SplitReader(split, task, options).endsInQuotes();
}

function columnTypes(split: CsvSplit, columns: string[], options: CsvOptions): CsvType[] {
  const given = new Map(Object.entries(options.types ?? {}));
  const unknown = [...given.keys()].find((name) => !columns.includes(name));
  if (unknown !== undefined && columns.length > 0)
    throw badFile(`{ types } names ${preview(unknown)}, but the columns of ${split.path} are ${preview(columns)}.`);
  return columns.map((name) => given.get(name) ?? split.types?.get(name) ?? 'string');
}

function parsersOf({ dialect }: SplitReader, types: CsvType[], options: CsvOptions): (Parse | undefined)[] {
  const numbers = types.map((type, at) =>
    type === 'number' || type === 'bigint' ? dialect.sample.map((fields) => fields[at] ?? '') : [],
  );
  const ofFile = markOf(numbers.flat());
  const semicolons = dialect.delimiter === ';';
  return types.map((type, at) =>
    type === 'string' ? undefined : parserOf(type, { ...options, semicolons, seen: markOf(numbers[at]) ?? ofFile }),
  );
}
