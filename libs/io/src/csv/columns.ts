/** How each column of a split is read. */
import { preview } from '#codec';
import { badFile } from '../fs/errors.js';
import type { Dialect } from './dialect.js';
import { type Inferred, testsOf } from './inference.js';
import type { CsvOptions, CsvType } from './options.js';
import { Form, type QuickColumn } from './quick-scanner.js';
import { type CsvSplit, wrongGuess } from './split-reader.js';
import { type Conventions, markOf, type Parse, parserOf } from './values.js';

export interface CsvColumn extends QuickColumn {
  name: string;
  type: CsvType;
}

const FORMS: Record<CsvType, QuickColumn['form']> = {
  string: Form.Text,
  number: Form.Number,
  bigint: Form.BigInt,
  date: Form.Date,
  boolean: Form.Other,
  json: Form.Other,
};

/** Those that are not among the `needed` fields have no slot. */
export function planColumns(
  split: CsvSplit,
  dialect: Dialect,
  options: CsvOptions,
  needed?: readonly string[],
): CsvColumn[] {
  const types = typesOf(split, dialect.columns, options);
  const numbers = types.map((type, at) =>
    type === 'number' || type === 'bigint' ? dialect.sample.map((fields) => fields[at] ?? '') : [],
  );
  const [ofFile, semicolons] = [markOf(numbers.flat()), dialect.delimiter === ';'];
  let slots = 0;
  return dialect.columns.map((name, at) => {
    const type = types[at];
    const conventions: Conventions = { ...options, semicolons, seen: markOf(numbers[at]) ?? ofFile };
    const mark = conventions.decimal ?? conventions.seen;
    const parse = type === 'string' ? undefined : parserOf(type, conventions);
    const isGuessed = split.guessed && !Object.hasOwn(options.types ?? {}, name);
    return {
      form: FORMS[type],
      mark: type === 'number' ? (mark ?? '.').charCodeAt(0) : -1,
      markIsUnsure: !mark && semicolons,
      parse: parse && isGuessed ? checking(parse, testsOf(options)[type as Inferred], split.path) : parse,
      slot: (needed?.includes(name) ?? true) ? slots++ : -1,
      name,
      type,
    };
  });
}

function checking(parse: Parse, suggestsType: (field: string) => boolean, path: string): Parse {
  return (field) => {
    if (suggestsType(field)) return parse(field);
    throw wrongGuess(path);
  };
}

function typesOf(split: CsvSplit, columns: string[], options: CsvOptions): CsvType[] {
  const given = new Map(Object.entries(options.types ?? {}));
  const unknown = [...given.keys()].find((name) => !columns.includes(name) && !split.lacks?.includes(name));
  if (unknown !== undefined && columns.length > 0)
    throw badFile(`{ types } names ${preview(unknown)}, but the columns of ${split.path} are ${preview(columns)}.`);
  return columns.map((name) => given.get(name) ?? split.types?.get(name) ?? 'string');
}
