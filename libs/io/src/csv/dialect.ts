/** Works out how a CSV file is laid out. It looks only at the file's start, so every split comes to the same answer. */
import { isUtf8 } from 'node:buffer';
import { hash } from 'node:crypto';
import { LRUCache } from 'lru-cache';
import { preview } from '#codec';
import { joined } from '../bytes.js';
import type { InputTask } from '../formats.js';
import { badFile } from '../fs/errors.js';
import { LINE_BREAKS } from '../text/breaks.js';
import type { TextSource } from '../text/text-source.js';
import type { Emptiness } from './empty-rows.js';
import { unescaped } from './formulas.js';
import type { CsvOptions } from './options.js';
import { fieldSplitter, isBlank, RecordScanner, type Syntax } from './records.js';

const DELIMITERS = [',', ';', '\t', '|'];
const SAMPLE = { bytes: 32 * 1024, maxBytes: 16 * 1024 * 1024, keptBytes: 1024 * 1024, lines: 20, records: 200 };
const MAX_TITLE_RECORDS = 10;

export interface Dialect extends Syntax {
  columns: string[];
  /** How many of the columns every row has. The rest are nameless ones at the end, as spreadsheets leave them. */
  named: number;
  /** The lines before the data, and the offset of the line break that ends the last of them. */
  preamble: { lines: number; end: number };
  emptiness: Emptiness;
  /** The first rows of data. */
  sample: string[][];
}

interface Sampled {
  fields: string[];
  text: string;
  /** The line that it starts on, and the one after it. */
  line: number;
  nextLine: number;
  /** The blank records just before it. */
  blanks: string[];
}

/** How the sample reads with one delimiter. */
interface Reading {
  syntax: Syntax;
  title: Sampled[];
  rest: Sampled[];
  /** How many records have as many fields as the first after the title. 0 if that has only one. */
  score: number;
}

/** Every split of a file asks, so a thread keeps its latest answers, by all that they rest on. */
const found = new LRUCache<string, { dialect: Dialect; warnings: string[] }>({ max: 4 });

export function findDialect(source: TextSource, task: InputTask, options: CsvOptions): Dialect {
  const bytes = sampleOf(source, options.skipLines ?? 0);
  const settings = JSON.stringify({ ...options, skipMalformed: undefined, path: source.path });
  const key =
    isUtf8(bytes) && bytes.length < SAMPLE.keptBytes ? hash('sha1', bytes) + source.textStart + settings : undefined;
  const known = key === undefined ? undefined : found.get(key);
  for (const warning of known?.warnings ?? []) task.warn(warning);
  if (known) return known.dialect;
  const warnings: string[] = [];
  const dialect = dialectOf(source, bytes, options, (warning) => (warnings.push(warning), task.warn(warning)));
  if (key !== undefined) found.set(key, { dialect, warnings });
  return dialect;
}

function dialectOf(source: TextSource, bytes: Buffer, options: CsvOptions, warn: (message: string) => void): Dialect {
  const { quote = '"', multiline = true, header = true } = options;
  // Excel's way of naming the delimiter.
  const declared = /^"?sep=(.)"?[\r\n]/i.exec(bytes.toString('latin1', 0, 8))?.[1];
  const skipped = options.skipLines ?? Number(declared !== undefined);
  const text = source.decode(bytes.subarray(afterLines(bytes, skipped)));
  const given = options.delimiter ?? declared;
  const readings = (given ? [given] : DELIMITERS).map((delimiter) => {
    const syntax = { delimiter, quote, multiline, skipSpaces: options.skipSpaces ?? true };
    const spaced = read(text, syntax, options);
    const [, ...afterDelimiters] = spaced.rest[0]?.text.split(delimiter) ?? [];
    const hasSpaces = afterDelimiters.length > 0 && afterDelimiters.every((part) => part.startsWith(' '));
    return hasSpaces || options.skipSpaces !== undefined
      ? spaced
      : read(text, { ...syntax, skipSpaces: false }, options);
  });
  const [plain] = readings;
  const mayBeOneColumn = !given && plain.title.length === 0 && plain.rest.every(({ fields }) => fields.length === 1);
  const best = bestOf(
    mayBeOneColumn ? readings.filter((reading) => reading === plain || isTable(reading, options)) : readings,
    source.path,
  );
  const { syntax, title, rest } = best;
  const doubt = mayBeOneColumn && best === plain && !options.columns && readings.find(mayBeTable);
  if (doubt) {
    warn(
      `${source.path} was read as one column. If it is a table below a title, pass ` +
        `{ skipLines: ${skipped + doubt.rest[0].line} }, and if not, { skipLines: ${skipped} }.`,
    );
  }
  if (title.length > 0) {
    warn(
      `${source.path} starts with ${preview(title[0].text)}, which was taken for a title and skipped. ` +
        `To settle it, say how many lines come before the table: { skipLines: ${skipped + rest[0].line} }.` +
        (mayBeOneColumn ? ` If the file has only one column, pass { skipLines: ${skipped} }.` : ''),
    );
  }
  if (header && options.skipLines === undefined && !options.columns && mayBeUpperHeader(rest)) {
    warn(
      `The header of ${source.path} has gaps, and may be the upper of two rows. To use the lower, pass ` +
        `{ skipLines: ${skipped + rest[1].line} }, and to keep it, { skipLines: ${skipped + rest[0].line} }.`,
    );
  }
  if (header && options.skipLines === undefined && mayBeRemark(rest)) {
    warn(
      `The header of ${source.path}, ${preview(rest[0].text)}, may be a title or a comment. ` +
        'Say how many lines come before the header, if any, with { skipLines }.',
    );
  }
  const moved =
    header && options.columns?.find((name, at) => rest[0]?.fields[at] !== name && rest[0]?.fields.includes(name));
  if (moved) {
    warn(
      `{ columns } renames the columns of ${source.path} by their places, and its header has ${preview(moved)} in ` +
        'another place. To choose or reorder columns, leave it out and use map().',
    );
  }
  const lines = skipped + (header ? (rest[0]?.nextLine ?? 0) : 0);
  const { columns, named } = columnsOf(rest, source.path, options);
  const isDecorated = named < columns.length || (header && (rest.length === 0 || rest[0].line > 0));
  const blanks = rest.flatMap((record) => record.blanks);
  const isByHand = blanks.some(({ length }) => length !== named - 1);
  const isFromSheet = named > 1 && (isByHand || skipped > 0 || source.textStart > 0 || /^.*\r/.test(text));
  return {
    ...syntax,
    columns,
    named,
    emptiness: isDecorated ? 'gaps' : isFromSheet ? 'likelyGaps' : blanks.length > 0 ? 'nulls' : 'nullsWithin',
    preamble: { lines, end: lines === 0 ? 0 : Math.max(1, source.textStart + afterLines(bytes, lines) - 1) },
    sample: rest.slice(Number(header)).map(({ fields }) => fields),
  };
}

function sampleOf(source: TextSource, skipLines: number): Buffer {
  const pieces: Buffer[] = [];
  let [bytes, lines] = [0, 0];
  for (const piece of source.pieces(0, Infinity, 0)) {
    pieces.push(piece);
    bytes += piece.length;
    lines += LINE_BREAKS.split(piece.toString('latin1')).filter((line) => line.trim() !== '').length;
    if (bytes >= SAMPLE.maxBytes || (bytes >= SAMPLE.bytes && lines >= skipLines + SAMPLE.lines)) break;
  }
  return joined(pieces);
}

function afterLines(bytes: Buffer, lines: number): number {
  let at = 0;
  for (let left = lines; left > 0 && at >= 0; left--) at = LINE_BREAKS.first(bytes, at);
  return at < 0 ? bytes.length : at;
}

function read(text: string, syntax: Syntax, options: CsvOptions): Reading {
  const [scanner, split] = [new RecordScanner(syntax), fieldSplitter(syntax)];
  const records: Sampled[] = [];
  const blanks: string[] = [];
  scanner.scan(text, (text, line) => {
    if (isBlank(text, syntax.delimiter)) return void blanks.push(text);
    const record = { fields: split(text) ?? [], text, line, nextLine: scanner.lines, blanks: blanks.splice(0) };
    return records.push(record) === SAMPLE.records;
  });
  const rest = records.slice(options.skipLines === undefined && options.header !== false ? titleLength(records) : 0);
  const width = rest[0]?.fields.length ?? 0;
  const score = width < 2 ? 0 : rest.filter(({ fields }) => fields.length === width).length;
  return { syntax, title: records.slice(0, records.length - rest.length), rest, score };
}

const filled = ({ fields }: Sampled): string[] => fields.filter((field) => field.trim() !== '');
const isNumeric = (field: string): boolean => /^[\s+-]*(?:\d[\d\s.,]*|nan|NaN|inf|Infinity)$/.test(field);

/** A title is records with only their first field filled, above one that could be a header and that the rest match. */
function titleLength(records: Sampled[]): number {
  const length = records.findIndex((record) => filled(record).length !== 1 || record.fields[0].trim() === '');
  if (length < 1 || length > MAX_TITLE_RECORDS) return 0;
  const [header, ...rows] = records.slice(length);
  const fitting = rows.filter(({ fields }) => fields.length === header.fields.length);
  const isHeader = filled(header).length > 1 && !filled(header).every(isNumeric);
  return isHeader && rows.length > 0 && 2 * fitting.length > rows.length ? length : 0;
}

const allFit = ({ rest, score }: Reading): boolean => score === rest.length;
/** As in prose, and in the titles of web pages. */
const isSpaced = ({ rest, syntax }: Reading): boolean => rest[0].text.includes(`${syntax.delimiter} `);

/** Where each record could be one value, what looks like a title may be the header, so a table must show more. */
function isTable(reading: Reading, { columns }: CsvOptions): boolean {
  const { syntax, title, rest } = reading;
  if (columns) return columns.length > 1;
  if (title.length === 0 || syntax.delimiter === '\t' || title.some(({ fields }) => fields.length > 1)) return true;
  const [header, ...rows] = rest;
  const isFigures = (field = ''): boolean => /^[\s+-]*\d[\d\s.,:/TZ-]*$/.test(field);
  const isTyped = (name: string, at: number): boolean =>
    !isFigures(name) && 2 * rows.filter(({ fields }) => isFigures(fields[at])).length > rows.length;
  const standsApart = header.line > title.at(-1)!.nextLine || title[0].text.trim().includes(' ');
  return header.fields.some(isTyped) || (standsApart && allFit(reading) && !isSpaced(reading));
}

function mayBeTable(reading: Reading): boolean {
  return reading.title.length > 0 && allFit(reading) && (reading.title.length === 1 || !isSpaced(reading));
}

/** A title with a delimiter in it: the second record looks like a header, and the first stands apart or has a number. */
function mayBeTitle([first, second, third]: Sampled[]): boolean {
  if (!third || second.fields.some(isNumeric) || !third.fields.some(isNumeric)) return false;
  return first.fields.some(isNumeric) || (second.line > first.nextLine && third.line === second.nextLine);
}

/** Above one column, only its looks set a remark apart from a header: a mark, or some words with an empty cell below. */
function mayBeRemark([first, second]: Sampled[]): boolean {
  if (first?.fields.length !== 1) return false;
  return /^(# |```)/.test(first.text) || (first.text.trim().includes(' ') && second?.text === '""');
}

/** Merged cells leave gaps in a row. A gap only at the start is the nameless index that pandas writes. */
function mayBeUpperHeader([upper, lower]: Sampled[]): boolean {
  const hasGap = upper?.fields.some((field, at) => at > 0 && field.trim() === '' && lower?.fields[at]?.trim());
  return hasGap && !lower.fields.some(isNumeric);
}

function bestOf(readings: Reading[], path: string): Reading {
  const [best, next] = readings.toSorted((a, b) => b.score - a.score);
  // A delimiter that only a few records have is a character in a file of one column.
  if (best.syntax !== readings[0].syntax && 2 * best.score <= best.rest.length && best.title.length > 0)
    return readings[0];
  if (best.score === 0 || best.score !== next?.score) return best;
  const [one, other] = [best, next].map(({ syntax }) => preview(syntax.delimiter));
  throw badFile(
    `The fields of ${path} could be separated by ${one} or by ${other}. Say which, as in { delimiter: ${other} }.`,
  );
}

function columnsOf(records: Sampled[], path: string, options: CsvOptions): Pick<Dialect, 'columns' | 'named'> {
  if (options.columns) return { columns: options.columns, named: options.columns.length };
  const [first] = records;
  const fields = first?.fields ?? [];
  const refuse = (problem: string, remedy: string): Error =>
    badFile(`The header of ${path}, ${preview(first.text)}, ${problem}. ${remedy}.`);
  if (first && fields.length === 0)
    throw refuse('has a quote in the wrong place', 'Correct it, or pass { quote: false }');
  if (options.header === false) return { columns: fields.map((_, at) => `_c${at}`), named: fields.length };
  if (options.skipLines === undefined && mayBeTitle(records))
    throw refuse('may be a title', 'Say how many lines come before the header, if any, with { skipLines }');
  const names = fields.map((name) => (options.unescapeFormulas ? unescaped(name) : name).trim());
  const columns = names.map((name, at) => name || `_c${at}`);
  const twice = new Set(columns).size < columns.length && columns.find((name, at) => columns.indexOf(name) < at);
  if (twice)
    throw refuse(
      `has ${preview(twice)} twice`,
      'Name the columns with { columns }, or pass { header: false } or { skipLines }',
    );
  return { columns, named: names.findLastIndex((name) => name !== '') + 1 };
}
