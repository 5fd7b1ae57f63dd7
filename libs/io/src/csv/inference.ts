/** Finds each column's type from all of its values. One that stays text though it looks typed is a warning. */
import { preview } from '#codec';
import type { InputJob, InputTask } from '../formats.js';
import type { CsvOptions, CsvType } from './options.js';
import { SplitReader, type Survey } from './split-reader.js';
import { Ambiguous, parserOf, WRONG } from './values.js';

/** In order of preference. */
const INFERRED = ['number', 'bigint', 'boolean', 'date'] as const;
type Inferred = (typeof INFERRED)[number];

/** How many of a column's values in a split are asked whether they look typed. */
const SAMPLE = 200;

interface Evidence {
  /** Those that every value could have. */
  types: Inferred[];
  /** The value that left none. */
  odd?: string;
  sampled: number;
  /** How many of the sample are numbers or dates. */
  typed: number;
}

/** The tests of whether a field suggests a type are stricter than the parsers: 007 is a code, and no is a word. */
function testsOf(options: CsvOptions): Record<Inferred, (field: string) => boolean> {
  const [number, bigint, date] = (['number', 'bigint', 'date'] as const).map((type) => parserOf(type, options));
  const isCode = (field: string): boolean => /^(-?0\d|\+)/.test(field);
  return {
    number: (field) => !isCode(field) && number(field) !== WRONG,
    bigint: (field) => !isCode(field) && bigint(field) !== WRONG,
    boolean: (field) => /^(true|false)$/i.test(field),
    date: (field) => date(field) instanceof Date,
  };
}

/** Exported so that it travels to a task by name. */
export function gatherEvidence({ split, options }: Survey, task: InputTask): [string, Evidence][] {
  const reader = new SplitReader(split, task, options);
  const [tests, date] = [testsOf(options), parserOf('date', options)];
  const columns: Evidence[] = [];
  const weigh = (fields: string[]): void => {
    for (const [at, whole] of fields.entries()) {
      const field = whole.trim();
      if (field === '') continue;
      const column = (columns[at] ??= { types: [...INFERRED], sampled: 0, typed: 0 });
      if (column.types.length > 0) column.types = column.types.filter((type) => tests[type](field));
      if (column.types.length === 0) column.odd ??= field;
      if (column.sampled === SAMPLE) continue;
      column.sampled++;
      if (tests.number(field) || date(field) !== WRONG) column.typed++;
    }
  };
  for (const pieces = reader.read(weigh); !pieces.next().done;) task.signal.throwIfAborted();
  return reader.dialect.columns.flatMap((name, at) => (columns[at] ? [[name, columns[at]]] : []));
}

export async function inferTypes(job: InputJob, surveys: Survey[], options: CsvOptions): Promise<Map<string, CsvType>> {
  const columns = new Map<string, Evidence>();
  for (const [name, next] of (await job.runTasks(surveys, gatherEvidence)).flat()) {
    const { types, odd = next.odd, sampled, typed } = columns.get(name) ?? { ...next, sampled: 0, typed: 0 };
    const common = types.filter((type) => next.types.includes(type));
    columns.set(name, { types: common, odd, sampled: sampled + next.sampled, typed: typed + next.typed });
  }
  for (const [name, { odd, sampled, typed }] of columns) {
    if (odd === undefined || /^\+?\d+$/.test(odd) || 2 * typed <= sampled || Object.hasOwn(options.types ?? {}, name))
      continue;
    const asDate = parserOf('date', options)(odd);
    const reason =
      asDate instanceof Ambiguous ? asDate.remedy : 'is not like its other values. Give its type in { types }';
    job.warn(
      `The column ${preview(name)} of ${surveys[0].split.path} is read as strings, since ${preview(odd)} ${reason}.`,
    );
  }
  return new Map([...columns].map(([name, { types }]) => [name, types[0] ?? 'string']));
}
