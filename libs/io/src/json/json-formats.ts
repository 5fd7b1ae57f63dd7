import { Arguments, isOneOf } from '#arguments';
import { messageOf } from '#plan';
import { headOf, PIECE_BYTES } from '../bytes.js';
import { featuresOf } from '../features.js';
import type {
  FileSplit,
  InputFeature,
  Needs,
  InputFormat,
  InputJob,
  InputTask,
  OutputFormat,
  OutputTask,
  RowWriter,
} from '../formats.js';
import { nameOf } from '../fs/locations.js';
import { maxRecordBytes, tooLong } from '../limits.js';
import { SKIP_CHECKS, type SkipOptions } from '../skipped.js';
import { LINE_BREAKS } from '../text/breaks.js';
import { Malformed } from '../text/malformed.js';
import { lineEnd, MAX_MISSES, type QuickScanner } from '../text/piece.js';
import { rowJson } from '../text/row-text.js';
import { TEXT_OUTPUT_CHECKS, type TextOutputOptions, textWriter, warningOnce } from '../text/text-output.js';
import { DECODING_CHECKS, type DecodingOptions, TextSource, textSplits } from '../text/text-source.js';
import { parseJson } from './parse.js';
import { QuickJsonScanner } from './quick-scanner.js';
import { type Scanning, scanValues } from './values.js';

type Layout = 'lines' | 'array' | 'objects';

export interface JsonOptions extends DecodingOptions, SkipOptions {
  /** A value on each line, the items of one array, or objects that span lines. By default the file's start tells. */
  layout?: Layout;
}

/** What `jsonFile` reads with. Only lines are read in parallel. */
export class JsonInputFormat<T = unknown> implements InputFormat<T> {
  readonly supports: readonly InputFeature[];
  private readonly options: JsonOptions;

  constructor(options?: JsonOptions) {
    const layout = isOneOf('lines', 'array', 'objects');
    this.options = new Arguments('jsonFile').checked(options, { ...DECODING_CHECKS, ...SKIP_CHECKS, layout });
    this.supports = featuresOf(new.target !== JsonInputFormat, ['fields'], this.options);
  }

  getSplits(job: InputJob): Promise<FileSplit[]> {
    return (this.options.layout ?? 'lines') === 'lines' ? textSplits(job) : job.splitFiles(() => false);
  }

  *readBatches(split: FileSplit, task: InputTask, needs?: Needs): Generator<T[]> {
    const { options } = this;
    let source = new TextSource(split, task, options, LINE_BREAKS);
    const layout = options.layout ?? layoutOf(source);
    if (layout !== 'lines' && split.start > 0) return;
    if (layout !== 'lines') source = new TextSource(split, task, options);
    const malformed = new Malformed(source, split.start, task, options);
    const parseInto = (rows: T[], text: string, line: number): void => {
      try {
        rows.push(parseJson(text) as T);
        malformed.lines?.push(line);
      } catch (error) {
        malformed.add(line, `it is not valid JSON (${messageOf(error)})`, text);
      }
    };
    try {
      if (layout === 'lines')
        yield* readLines(
          source,
          split,
          malformed,
          parseInto,
          needs?.fields && (new QuickJsonScanner(needs.fields) as QuickScanner<T>),
        );
      else {
        for (const values of scanValues(source.bytes(), scanning(layout, source, malformed, options))) {
          const rows: T[] = [];
          for (const { bytes, line } of values) parseInto(rows, source.decode(bytes), line);
          yield malformed.traced(rows);
        }
      }
    } finally {
      malformed.report();
    }
  }
}

function* readLines<T>(
  source: TextSource,
  { start, end }: FileSplit,
  malformed: Malformed,
  parseInto: (rows: T[], text: string, line: number) => void,
  quick?: QuickScanner<T>,
): Generator<T[]> {
  let line = 0;
  const parseAll = (bytes: Buffer, rows: T[]): void => {
    for (const whole of LINE_BREAKS.split(source.decode(bytes))) {
      // This also takes off the byte-order marks of files that were joined.
      const text = whole.trim();
      if (text !== '' && text !== '\x1a') parseInto(rows, text, line);
      line++;
    }
  };
  for (const bytes of source.pieces(start, end)) {
    const rows: T[] = [];
    const piece = quick && source.asPiece(bytes);
    for (let at = 0, misses = 0; at < bytes.length; misses++) {
      if (piece) {
        at = quick.scan(piece, at, rows, malformed.lines, line);
        line += quick.lines;
      }
      parseAll(bytes.subarray(at, (at = piece && misses < MAX_MISSES ? lineEnd(bytes, at) : bytes.length)), rows);
    }
    yield malformed.traced(rows);
  }
}

function scanning(layout: Layout, { path }: TextSource, malformed: Malformed, options: JsonOptions): Scanning {
  const shape = layout === 'array' ? 'one array' : 'a run of objects';
  return {
    inArray: layout === 'array',
    maxValueBytes: maxRecordBytes(options),
    fail(line, problem) {
      if (problem === 'too long')
        return tooLong(`The value at line ${line + 1} of ${path}`, options, 'Check that its brackets and quotes close');
      if (problem === 'truncated')
        return malformed.error(
          line,
          `the file ends inside ${shape}, so it is truncated, or a bracket or quote is not closed`,
        );
      return malformed.error(
        line,
        `this does not belong in ${shape}. If each line is a value, pass { layout: 'lines' }`,
      );
    },
  };
}

function layoutOf(source: TextSource): Layout {
  const head = headOf(source.bytes(0), PIECE_BYTES);
  // Latin-1 keeps the brackets and quotes, and never fails.
  const [first = '', second = ''] = head
    .toString('latin1')
    .trim()
    .split(/[\r\n]\s*/, 2);
  if (first.startsWith('{'))
    return isJson(first) || second === '' || (first.trimEnd() !== '{' && second.startsWith('{')) ? 'lines' : 'objects';
  if (!first.startsWith('[')) return 'lines';
  if (second !== '') return isJson(first) ? 'lines' : 'array';
  // A file of one line that is an array could be either, so its name decides. `part-` is what a save writes.
  return /\.(jsonl|ndjson)(\.\w+)?$|^part-\d/i.test(nameOf(source.path)) ? 'lines' : 'array';
}

function isJson(text: string): boolean {
  try {
    parseJson(text);
    return true;
  } catch {
    return false;
  }
}

/** What `saveAsJson` writes with: JSON Lines. */
export class JsonOutputFormat implements OutputFormat<unknown> {
  private readonly options: TextOutputOptions;

  constructor(options?: TextOutputOptions) {
    this.options = new Arguments('saveAsJson').checked(options, TEXT_OUTPUT_CHECKS);
  }

  createWriter(task: OutputTask): Promise<RowWriter<unknown>> {
    const onNotFinite = warningOnce(
      task,
      'saveAsJson wrote NaN or Infinity as Python does. jsonFile, pandas and DuckDB read those, but JSON.parse and ' +
        'other strict readers do not. For them, map such numbers to null first.',
    );
    const textOf = (row: unknown): string => `${rowJson(row, true, onNotFinite)}\n`;
    return textWriter(task, { ...this.options, extension: '.jsonl', textOf });
  }
}
