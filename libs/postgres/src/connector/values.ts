/** Turns Postgres's text into the values of rows, and back. */
import pg from 'pg';
import { isFields, rowJson } from '#io';
import type { Staging } from '../types.js';

type Parser = (text: string) => unknown;

const OID = {
  boolean: 16,
  bytea: 17,
  smallint: 21,
  integer: 23,
  json: 114,
  jsons: 199,
  real: 700,
  double: 701,
  texts: 1009,
  date: 1082,
  timestamp: 1114,
  timestamps: 1115,
  dates: 1182,
  timestamptz: 1184,
  timestamptzs: 1185,
  interval: 1186,
  intervals: 1187,
  numerics: 1231,
  jsonb: 3802,
  jsonbs: 3807,
};
/** The one field of a JSON value that is kept as its text. It is a plain object, so that it survives any shuffle. */
const JSON_TEXT = '$json';

const parserOf = (oid: number): Parser => pg.types.getTypeParser(oid as never, 'text') as never;
const inUtc: Parser = (text) => parserOf(OID.timestamptz)(text.replace(/(\d)( BC)?$/, '$1+00$2'));
const deeply = (items: unknown): unknown =>
  Array.isArray(items) ? items.map(deeply) : items && inUtc(items as string);

/** Where pg's own would depend on the machine's time zone, lose digits, or give a class that cannot be a row. */
const PARSERS = new Map<number, Parser>([
  [OID.date, String],
  [OID.interval, String],
  [OID.timestamp, inUtc],
  [OID.dates, parserOf(OID.texts)],
  [OID.intervals, parserOf(OID.texts)],
  [OID.numerics, parserOf(OID.texts)],
  [OID.timestamps, (text) => deeply(parserOf(OID.texts)(text))],
]);
const usualParser = (oid: number): Parser => PARSERS.get(oid) ?? parserOf(oid);

/** More than milliseconds, or a year that may be past a Date's last. */
const timeLoses = (text: string): boolean => /\.\d{4}|\d{6}-/.test(text);

/** A number's significant digits. */
const digitsOf = (text: string): string => text.replace(/e.*|\D/gi, '').replace(/^0+|0+$/g, '');

function jsonLoses(text: string): boolean {
  if (text.trim() === 'null') return true;
  if (!/[\d.]{16}|\de/i.test(text)) return false;
  const numbers = text.replace(/"(?:[^"\\]+|\\.)*"/g, '').match(/[\d.]+(e[+-]?\d+)?/gi) ?? [];
  return numbers.some((number) => digitsOf(number) !== digitsOf(String(Number(number))));
}

/** An array of JSON values cannot show whether an inner array is a value or a dimension. */
const jsonsLose = (text: string): boolean =>
  (parserOf(OID.texts)(text) as unknown[]).some(
    (item) => item !== null && (typeof item !== 'string' || jsonLoses(item)),
  );

const LOSES = new Map<number, (text: string) => boolean>([
  ...[OID.timestamp, OID.timestamptz, OID.timestamps, OID.timestamptzs].map((oid) => [oid, timeLoses] as const),
  ...[OID.json, OID.jsonb].map((oid) => [oid, jsonLoses] as const),
  ...[OID.jsons, OID.jsonbs].map((oid) => [oid, jsonsLose] as const),
]);

function isArrayType(oid: number): boolean {
  try {
    return oid !== OID.json && oid !== OID.jsonb && Array.isArray(usualParser(oid)('{}'));
  } catch {
    return false;
  }
}

export function mayLose({ dataTypeID }: pg.FieldDef): boolean {
  return LOSES.has(dataTypeID) || isArrayType(dataTypeID);
}

/** `onLoss` is called for a value that would not be saved back as it was. */
export function usualTypes(onLoss: () => unknown = () => {}): pg.CustomTypesConfig {
  const getTypeParser = (oid: number): Parser => {
    const [parse, loses, isArray] = [usualParser(oid), LOSES.get(oid), isArrayType(oid)];
    if (!loses && !isArray) return parse;
    return (text) => {
      // An array's text starts with its bounds if they are not the usual ones.
      if ((isArray && text.startsWith('[')) || loses?.(text)) onLoss();
      return parse(text);
    };
  };
  return { getTypeParser } as pg.CustomTypesConfig;
}

export function exactTypes(): pg.CustomTypesConfig {
  const kept = [OID.boolean, OID.bytea, OID.smallint, OID.integer, OID.real, OID.double];
  const getTypeParser = (oid: number): Parser => {
    if (oid === OID.json || oid === OID.jsonb) return (text) => ({ [JSON_TEXT]: text });
    return kept.includes(oid) ? parserOf(oid) : String;
  };
  return { getTypeParser } as pg.CustomTypesConfig;
}

/** What pg is given for a value of a column. A string is taken as Postgres's own text, unless the column is JSON. */
export function parameterFor({ json, jsonArray }: Staging['columns'][number], value: unknown): unknown {
  if (json) return jsonText(value);
  return jsonArray && Array.isArray(value) ? value.map(jsonText) : parameterOf(value);
}

function jsonText(value: unknown): string | null {
  return value === null || value === undefined ? null : (textIn(value) ?? rowJson(value));
}

function textIn(value: unknown): string | undefined {
  const text = isFields(value) ? value[JSON_TEXT] : undefined;
  return typeof text === 'string' && Object.keys(value!).length === 1 ? text : undefined;
}

/** pg would write a Date in this machine's time zone, a Map as `{}`, and -0 as 0. */
function parameterOf(value: unknown): unknown {
  if (Object.is(value, -0)) return '-0';
  if (typeof value !== 'object' || value === null || value instanceof Uint8Array) return value;
  if (Array.isArray(value)) return value.map(parameterOf);
  const json = jsonText(value)!;
  return !isFields(value) && json.startsWith('"') ? JSON.parse(json) : json;
}
