/** The one place where a file's bytes become text, for lines, CSV and JSON alike. */
import { isAscii, isUtf8 } from 'node:buffer';
import { type Checks, is } from '#arguments';
import { headOf, inPieces, PIECE_BYTES } from '../bytes.js';
import { type Codec, codecByExtension, codecByMagic, inflate } from '../compression/codecs.js';
import type { FileReader, FileSplit, InputFile, InputJob, InputTask } from '../formats.js';
import { badFile, truncated } from '../fs/errors.js';
import { LIMIT_CHECKS, type LimitOptions, maxRecordBytes, tooLong } from '../limits.js';
import { numbered } from '../skipped.js';
import { type Breaks, LINE_BREAKS } from './breaks.js';
import { cut } from './cut.js';
import { type Encoding, findEncoding, iconv, keepsAscii, UTF8 } from './encodings.js';
import { Piece } from './piece.js';
import { binaryFormatOf } from './signatures.js';

export interface DecodingOptions extends LimitOptions {
  /** Such as `gbk`, `windows-1252` or `utf-16le`. By default a byte-order mark tells, or else the first 64 KiB. */
  encoding?: string;
  /** Whether an encoding that would be a guess, or an invalid byte, is an error and not a warning. */
  strict?: boolean;
}

export const DECODING_CHECKS: Checks<DecodingOptions> = {
  ...LIMIT_CHECKS,
  strict: is.boolean,
  encoding(check, name, value) {
    if (!iconv().encodingExists(check.text(name, value)) || /^(hex|base64)$/i.test(value as string))
      throw check.invalid(name, "the name of an encoding, such as 'utf-8', 'gbk' or 'windows-1252'", value);
  },
};

const UNREADABLE_EXTENSION = /\.(tgz|tar\.\w+|xz|lz4|lzo|br|zip|7z)$/i;

/** A compressed file stays whole. */
export function textSplits(job: InputJob): Promise<FileSplit[]> {
  return job.splitFiles(({ path }) => !codecByExtension(path));
}

export class TextSource {
  readonly path: string;
  readonly #file: FileReader;
  readonly #codec?: Codec;
  readonly #encoding: Encoding;
  /** Whether the bytes are turned into UTF-8 before they are cut. */
  readonly #converted: boolean;

  /** Without `breaks`, the caller looks for ASCII characters of its own in `bytes()`. */
  constructor(
    file: InputFile,
    private readonly task: InputTask,
    private readonly options: DecodingOptions,
    private readonly breaks?: Breaks,
  ) {
    const path = (this.path = file.path);
    if (UNREADABLE_EXTENSION.test(path))
      throw badFile(`${path} is an archive, or compressed in a way that Millrace does not read. Unpack it first.`);
    this.#file = task.open(file);
    const start = this.#file.read(0, 16);
    this.#codec = codecByExtension(path) ?? codecByMagic(start);
    const refuseBinary = (what?: string): void => {
      if (what) throw badFile(`${path} is not text: it is ${what}.`);
    };
    // A name such as `sales.parquet.gzip` tells only what is inside the file.
    if (this.#codec) refuseBinary(binaryFormatOf(start, this.#file));
    const head = headOf(this.#inflated(0, 0), PIECE_BYTES);
    refuseBinary(binaryFormatOf(head, this.#codec ? undefined : this.#file));
    this.#encoding = this.#chooseEncoding(head);
    const { name } = this.#encoding;
    // In GBK and its kin, the second byte of a character can be a letter, a bracket or a backslash.
    this.#converted = name !== UTF8 && !(breaks === LINE_BREAKS && keepsAscii(name));
  }

  /** If not, the file's first split reads all of it, and the others nothing. */
  get splittable(): boolean {
    return !this.#codec && !this.#converted && this.breaks?.splittable === true;
  }

  /** Where the text starts, after any byte-order mark. */
  get textStart(): number {
    return this.#encoding.markBytes;
  }

  /** All the text, as bytes for `decode`. */
  bytes(likelyEnd = Infinity): Iterable<Buffer> {
    const chunks = this.#inflated(this.textStart, likelyEnd);
    return this.#converted ? inPieces(this.#convert(chunks)) : chunks;
  }

  /** The bytes of the records that belong to a range, in pieces that end with a break. */
  *pieces(start: number, end: number, likelyEnd = end): Generator<Buffer> {
    if (start >= end || (start > 0 && !this.splittable)) return;
    const from = Math.max(start, this.textStart);
    yield* cut(start > 0 ? this.#file.chunks(from, likelyEnd) : this.bytes(this.splittable ? likelyEnd : Infinity), {
      breaks: this.breaks!,
      start: from,
      end: this.splittable ? end : Infinity,
      first: start === 0,
      maxRecordBytes: maxRecordBytes(this.options),
      tooLong: (offset) =>
        tooLong(
          `The line at byte ${offset} of ${this.path}`,
          this.options,
          'Check that the file has one record on each line',
        ),
    });
  }

  /** Such as `line 12`, for the record that has `index` among those of a range that starts at `start`. */
  placeOf(index: number, start: number, maxBytes: number): string {
    const { breaks = LINE_BREAKS } = this;
    const [unit, encoding] = breaks === LINE_BREAKS ? (['line', 'latin1'] as const) : (['record', 'utf8'] as const);
    return numbered(unit, index, start, maxBytes, () => {
      let before = 0;
      for (const piece of this.pieces(0, start)) {
        this.task.signal.throwIfAborted();
        before += breaks.split(piece.toString(encoding)).length;
      }
      return before;
    });
  }

  /** `bytes` must hold whole characters. */
  decode(bytes: Buffer): string {
    const isUnicode = this.#converted || this.#encoding.name === UTF8;
    // Node copies Latin-1 far faster than it decodes UTF-8, and for ASCII the two agree.
    if (isAscii(bytes)) return bytes.toString('latin1');
    if (!isUnicode) return this.#checked(iconv().decode(bytes, this.#encoding.name));
    if (!isUtf8(bytes)) this.#reportInvalid();
    return bytes.toString('utf8');
  }

  /** The bytes for a scanner, unless they need decoding or are not valid. */
  asPiece(bytes: Buffer): Piece | undefined {
    const isUnicode = this.#converted || this.#encoding.name === UTF8;
    return isAscii(bytes) || (isUnicode && isUtf8(bytes)) ? new Piece(bytes) : undefined;
  }

  close(): void {
    this.#file.close();
  }

  *#inflated(skip: number, likelyEnd: number): Generator<Buffer> {
    if (!this.#codec) return yield* this.#file.chunks(skip, likelyEnd);
    for (const chunk of inflate(this.#codec, this.#file.chunks(0, likelyEnd), this.path)) {
      if (skip < chunk.length) yield chunk.subarray(skip);
      skip = Math.max(0, skip - chunk.length);
    }
  }

  *#convert(chunks: Iterable<Buffer>): Generator<Buffer> {
    const { name } = this.#encoding;
    const decoder = iconv().getDecoder(name as never, { stripBOM: false });
    let [length, carried] = [0, ''];
    for (const chunk of chunks) {
      length += chunk.length;
      const text = carried + decoder.write(chunk);
      carried = /[\ud800-\udbff]$/.test(text.slice(-1)) ? text.slice(-1) : '';
      yield Buffer.from(this.#checked(text.slice(0, text.length - carried.length)));
    }
    const unit = /utf-?16|ucs/i.test(name) ? 2 : /utf-?32/i.test(name) ? 4 : 1;
    if (length % unit !== 0) throw truncated(this.path);
    yield Buffer.from(this.#checked(carried + (decoder.end() ?? '')));
  }

  #checked(text: string): string {
    // With the `u` flag, the range matches only half of a surrogate pair that stands alone.
    if (/[\ufffd\ud800-\udfff]/u.test(text)) this.#reportInvalid();
    return text;
  }

  #chooseEncoding(head: Buffer): Encoding {
    const { encoding: given, strict } = this.options;
    const breaksAtNul = (this.breaks?.first(Buffer.alloc(4), 0) ?? -1) >= 0;
    const encoding = findEncoding(head, given, !breaksAtNul);
    if (encoding && !encoding.guessed) return encoding;
    const remedy = `Name its encoding, as in { encoding: '${encoding?.name ?? 'gbk'}' }`;
    if (!encoding) throw badFile(`${this.path} is not UTF-8 text, and its encoding cannot be told. ${remedy}.`);
    if (strict) throw badFile(`${this.path} is not UTF-8 text. It looks like ${encoding.name}. ${remedy}.`);
    this.task.warn(`${this.path} is not UTF-8, and was read as ${encoding.name}, which is a guess. ${remedy}.`);
    return encoding;
  }

  #reportInvalid(): void {
    const problem = `${this.path} has bytes that are not valid ${this.#encoding.name}`;
    const remedy = 'If it is in another encoding, name that with { encoding }.';
    if (this.options.strict) throw badFile(`${problem}. ${remedy}`);
    this.task.warn(`${problem}, which were replaced by U+FFFD. ${remedy} { strict: true } makes this an error.`);
  }
}
