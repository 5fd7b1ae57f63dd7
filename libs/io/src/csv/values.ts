/** Turns fields into typed values. A field that could mean two things is never guessed at. */
import { notFinite, parseJson } from '../json/parse.js';
import { inFigures } from './month-names.js';
import type { CsvOptions, CsvType } from './options.js';

type Mark = '.' | ',';

/** What a parser gives for a field that is not of its type. */
export const WRONG = Symbol('wrong');

/** What a parser gives for a field that only an option can settle. */
export class Ambiguous {
  constructor(readonly remedy: string) {}
}

export type Parse = (field: string) => unknown;

const PLAIN_INTEGER = /^-?\d{1,15}$/;
const NUMBER: Record<Mark, RegExp> = {
  '.': /^[+-]?(?:(?:\d+|[1-9]\d{0,2}(?:[, '\u2019\u00a0\u202f]\d{3})+)(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i,
  ',': /^[+-]?(?:(?:\d+|[1-9]\d{0,2}(?:[. '\u2019\u00a0\u202f]\d{3})+)(?:,\d+)?|,\d+)(?:e[+-]?\d+)?$/i,
};

/** The field as JavaScript writes a number, if it is one under that mark. */
function plainly(field: string, mark: Mark): string | undefined {
  const text = field.replace('\u2212', '-');
  if (!NUMBER[mark].test(text)) return undefined;
  return text.replace(mark === '.' ? /[^\d.e+-]/gi : /[^\d,e+-]/gi, '').replace(',', '.');
}

/** The one mark under which all of the fields that are numbers can be read, if there is just one. */
export function markOf(fields: string[]): Mark | undefined {
  const needs = (mark: Mark, other: Mark): boolean =>
    fields.some((field) => plainly(field.trim(), mark) !== undefined && plainly(field.trim(), other) === undefined);
  const [point, comma] = [needs('.', ','), needs(',', '.')];
  return point === comma ? undefined : point ? '.' : ',';
}

export interface Conventions extends Pick<CsvOptions, 'decimal' | 'dateOrder'> {
  /** The mark that other numbers in the file have shown. */
  seen?: Mark;
  /** Files with semicolons come mostly from where 1.234 is a thousand and more. */
  semicolons?: boolean;
}

function numberText(field: string, { decimal, seen, semicolons }: Conventions): string | Ambiguous | undefined {
  if (decimal) return plainly(field, decimal);
  const [point, comma] = [plainly(field, '.'), plainly(field, ',')];
  if (point === undefined || comma === undefined || point === comma) return point ?? comma;
  if (seen) return seen === '.' ? point : comma;
  if (!semicolons && !field.includes(',')) return point;
  return new Ambiguous(`could be ${point} or ${comma}. Name the decimal mark: { decimal: '.' } or { decimal: ',' }`);
}

const TIME = String.raw`(?:[T ]\s*(\d{1,2}):(\d\d)(?::(\d\d)(?:[.,](\d+))?)?\s*([AP]M)?\s*(Z|UTC|GMT|[+-]\d\d(?::?\d\d)?)?)?$`;
const YEAR_FIRST = new RegExp(String.raw`^(\d{4})[-/.](\d\d?)[-/.](\d\d?)${TIME}`, 'i');
const YEAR_LAST = new RegExp(String.raw`^(\d\d?)[-/.](\d\d?)[-/.](\d{4})${TIME}`, 'i');

/** A time with no zone is in UTC, so that it does not depend on where a task runs. */
function parseDate(field: string, order: Conventions['dateOrder']): Date | Ambiguous | typeof WRONG {
  const yearLast = YEAR_LAST.exec(field);
  const match = yearLast ?? YEAR_FIRST.exec(field) ?? YEAR_FIRST.exec(inFigures(field) ?? '');
  if (!match) return WRONG;
  if (yearLast && !order) return new Ambiguous("has its year last. Name the order: { dateOrder: 'dmy' } or 'mdy'");
  const [, a, b, c, hour = '0', minute = '00', second = '00', fraction = '', half, zone = 'Z'] = match;
  const [year, month, day] = !yearLast ? [a, b, c] : order === 'dmy' ? [c, b, a] : [c, a, b];
  const two = (digits: string | number): string => `${digits}`.padStart(2, '0');
  const hours = half && Number(hour) <= 12 ? (Number(hour) % 12) + (/p/i.test(half) ? 12 : 0) : hour;
  const offset = /^[+-]/.test(zone) ? `${zone.slice(0, 3)}:${zone.length > 3 ? zone.slice(-2) : '00'}` : 'Z';
  const calendarDay = `${year}-${two(month)}-${two(day)}`;
  const date = new Date(
    `${calendarDay}T${two(hours)}:${minute}:${second}.${fraction.padEnd(3, '0').slice(0, 3)}${offset}`,
  );
  // The 30th of February would otherwise be a day in March.
  return Number.isNaN(date.getTime()) || new Date(calendarDay).getUTCDate() !== Number(day) ? WRONG : date;
}

/** A parser is given a field that is trimmed and not empty. */
export function parserOf(type: Exclude<CsvType, 'string'>, conventions: Conventions): Parse {
  switch (type) {
    case 'number':
      return (field) => {
        if (PLAIN_INTEGER.test(field)) return Number(field);
        const text = numberText(field, conventions);
        if (typeof text !== 'string') return text ?? notFinite(field) ?? WRONG;
        // A whole number that would be rounded is likely an id.
        return /^[+-]?\d+$/.test(text) && !Number.isSafeInteger(Number(text)) ? WRONG : Number(text);
      };
    case 'bigint':
      return (field) => {
        const text = numberText(field, conventions);
        if (typeof text !== 'string') return text ?? WRONG;
        return /^[+-]?\d+$/.test(text) ? BigInt(text) : WRONG;
      };
    case 'boolean':
      return (field) => (/^(true|yes|1)$/i.test(field) ? true : /^(false|no|0)$/i.test(field) ? false : WRONG);
    case 'date':
      return (field) => parseDate(field, conventions.dateOrder);
    case 'json':
      return (field) => {
        try {
          return parseJson(field);
        } catch {
          return WRONG;
        }
      };
  }
}
