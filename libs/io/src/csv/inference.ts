/** Finds each column's type from all of its values. One that stays text though it looks typed is a warning. */
import { preview } from '#codec';
import { MillraceError } from '#plan';
import type { InputJob, InputTask } from '../formats.js';
import { mayBeSerialDate, nearTypeOf } from './near-types.js';
import type { CsvOptions, CsvType } from './options.js';
import { Form, type QuickColumn, QuickCsvScanner } from './quick-scanner.js';
import { SplitReader, type Survey } from './split-reader.js';
import { Ambiguous, parserOf, WRONG } from './values.js';

/** In order of preference. */
const INFERRED = ['number', 'bigint', 'boolean', 'date'] as const;
export type Inferred = (typeof INFERRED)[number];

/** How many of a column's values in a split are asked whether they look typed. */
const SAMPLE = 200;
/** How many records of each split a guess rests on. */
const GUESS_RECORDS = 1000;

interface Evidence {
  /** Those that every value could have. */
  types: Inferred[];
  first: Example;
  /** The value that left none. */
  odd?: Example;
  sampled: number;
  /** How many of the sample have a type, or nearly. */
  typed: number;
}

interface Example {
  field: string;
  path: string;
}

/** The tests of whether a field suggests a type are stricter than the parsers: 007 and INF are codes, and no is a word. */
export function testsOf(options: CsvOptions): Record<Inferred, (field: string) => boolean> {
  const [number, bigint, date] = (['number', 'bigint', 'date'] as const).map((type) => parserOf(type, options));
  const isCode = (field: string): boolean => /^(-?0\d|\+|Nan$|NAN$|INF)/.test(field);
  return {
    number: (field) => !isCode(field) && number(field) !== WRONG,
    bigint: (field) => !isCode(field) && bigint(field) !== WRONG,
    boolean: (field) => /^(true|false)$/i.test(field),
    date: (field) => date(field) instanceof Date,
  };
}

type Findings = [column: string, Evidence][];

/** Exported so that it travels to a task by name. */
export function gatherEvidence(survey: Survey, task: InputTask): Findings {
  return weighRecords(survey, task, Infinity).findings;
}

/** Exported so that it travels to a task by name. A record that cannot be read may only mean a wrong guess at quotes. */
export function sampleEvidence(survey: Survey, task: InputTask): Sampled | undefined {
  try {
    return weighRecords(survey, task, GUESS_RECORDS);
  } catch (error) {
    if (error instanceof MillraceError) return undefined;
    throw error;
  }
}

interface Sampled {
  findings: Findings;
  columns: string[];
  isWhole: boolean;
}

function weighRecords({ split, options }: Survey, task: InputTask, limit: number): Sampled {
  const reader = new SplitReader(split, task, options);
  const [names, { path }] = [reader.dialect.columns, split];
  const [tests, date] = [testsOf(options), parserOf('date', options)];
  const columns: Evidence[] = [];
  const quick = new QuickCsvScanner(
    reader.dialect,
    names.map(() => unchanging(undefined, tests, options)),
    () => true,
  );
  const weigh = (fields: string[]): void => {
    for (const [at, whole] of fields.entries()) {
      const field = whole.trim();
      if (field === '') continue;
      const column = (columns[at] ??= { types: [...INFERRED], first: { field, path }, sampled: 0, typed: 0 });
      if (column.types.length > 0) column.types = column.types.filter((type) => tests[type](field));
      if (column.types.length === 0) column.odd ??= { field, path };
      if (column.sampled < SAMPLE) {
        column.sampled++;
        if (tests.number(field) || tests.boolean(field) || date(field) !== WRONG || nearTypeOf(field)) column.typed++;
      }
      if (column.sampled === SAMPLE) quick.replace(at, unchanging(column.types, tests, options));
    }
  };
  let [records, isWhole] = [0, true];
  for (const { length } of reader.read((fields) => (weigh(fields), true), quick)) {
    task.signal.throwIfAborted();
    isWhole = records < limit;
    if (!isWhole) break;
    records += length;
  }
  return { findings: names.flatMap((name, at) => (columns[at] ? [[name, columns[at]]] : [])), columns: names, isWhole };
}

/** Lets through only the fields that would change nothing of what is known. With no `types`, those are empty ones. */
function unchanging(
  types: Inferred[] | undefined,
  tests: ReturnType<typeof testsOf>,
  { decimal = '.' }: CsvOptions,
): QuickColumn {
  const form =
    types &&
    (types.length === 0
      ? Form.Text
      : types.includes('date')
        ? Form.Date
        : types.includes('number')
          ? Form.Number
          : Form.Other);
  return {
    form: form ?? Form.Other,
    mark: types?.includes('bigint') ? -1 : decimal.charCodeAt(0),
    markIsUnsure: false,
    parse: (field) => (types?.every((type) => tests[type](field)) ? null : WRONG),
    slot: -1,
  };
}

export async function inferTypes(job: InputJob, surveys: Survey[], options: CsvOptions): Promise<Map<string, CsvType>> {
  return conclude(merged((await job.runTasks(surveys, gatherEvidence)).flat()), job, options);
}

/** From the start of each split. It gives nothing unless the rest can only confirm the types, or show one wrong. */
export async function guessTypes(
  job: InputJob,
  surveys: Survey[],
  options: CsvOptions,
): Promise<{ types: Map<string, CsvType>; isCertain: boolean } | undefined> {
  const samples = await job.runTasks(surveys, sampleEvidence);
  if (!samples.every((sample) => sample !== undefined)) return undefined;
  const columns = merged(samples.flatMap(({ findings }) => findings));
  const isCertain = samples.every(({ isWhole }) => isWhole);
  const inFirst = new Map(samples[0]?.findings);
  const isSettled = (name: string): boolean =>
    Object.hasOwn(options.types ?? {}, name) ||
    Boolean(columns.get(name)?.types.length) ||
    inFirst.get(name)?.odd !== undefined;
  if (!isCertain && !samples.every((sample) => sample.columns.every(isSettled))) return undefined;
  return { types: conclude(columns, job, options), isCertain };
}

function merged(findings: Findings): Map<string, Evidence> {
  const columns = new Map<string, Evidence>();
  for (const [name, next] of findings) {
    const { types, first, odd, sampled, typed } = columns.get(name) ?? { ...next, sampled: 0, typed: 0 };
    const common = types.filter((type) => next.types.includes(type));
    columns.set(name, {
      types: common,
      first,
      odd: odd ?? next.odd ?? (common.length === 0 ? next.first : undefined),
      sampled: sampled + next.sampled,
      typed: typed + next.typed,
    });
  }
  return columns;
}

function conclude(columns: Map<string, Evidence>, job: InputJob, options: CsvOptions): Map<string, CsvType> {
  const inferred = [...columns].filter(([name]) => !Object.hasOwn(options.types ?? {}, name));
  for (const [name, { types, first, odd, sampled, typed }] of inferred) {
    if (types[0] === 'number' && mayBeSerialDate(name, first.field)) {
      job.warn(
        `The column ${preview(name)} of ${first.path} is read as numbers, but ${first.field} may be a spreadsheet's ` +
          "count of days. Export it as dates, or give it as 'number' in { types }.",
      );
    }
    if (!odd || /^(\+|0)\d+$/.test(odd.field) || 2 * typed <= sampled) continue;
    const reason = `${preview(odd.field)} ${whyUntyped(odd, first, options)}`;
    job.warn(`The column ${preview(name)} of ${odd.path} is read as strings, since ${reason}.`);
  }
  return new Map(inferred.map(([name, { types }]) => [name, types[0] ?? 'string']));
}

function whyUntyped(odd: Example, first: Example, options: CsvOptions): string {
  const date = parserOf('date', options)(odd.field);
  if (date instanceof Ambiguous) return date.remedy;
  const near = date === WRONG && nearTypeOf(odd.field);
  if (near)
    return `is nearly a ${near}, but not a plain one. Convert it with map(), and give it as 'string' in { types }`;
  const others = first.path === odd.path ? 'its other values' : `${preview(first.field)} in ${first.path}`;
  return `is not like ${others}. Give its type in { types }`;
}
