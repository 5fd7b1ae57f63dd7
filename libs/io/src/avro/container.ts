/** A container file is a header and blocks of values. Each of these ends with the file's own sync marker. */
import { randomBytes } from 'node:crypto';
import { preview } from '#codec';
import { messageOf, type MillraceError } from '#plan';
import { asBuffer, ByteStream } from '../bytes.js';
import { codecByMagic, type Compress } from '../compression/codecs.js';
import type { FileReader, FileSplit, FileWriter } from '../formats.js';
import { badFile, truncated } from '../fs/errors.js';
import { type LimitOptions, maxRecordBytes, tooLong } from '../limits.js';
import { binaryFormatOf } from '../text/signatures.js';
import { INFLATERS } from './block-codecs.js';
import { MAX_EMPTY_ITEMS } from './decoder.js';
import { append, type Tap, tapOn, writeBytes, writeString } from './wire.js';

const MAGIC = Buffer.from('Obj\x01');
const SYNC_BYTES = 16;

export interface Block {
  /** Where it starts in the file. */
  offset: number;
  count: number;
  bytes: Buffer;
}

export function damaged(path: string, offset: number, problem: string, cause?: unknown): MillraceError {
  return badFile(`${path} is damaged, in what starts at byte ${offset}: ${problem}. Copy or write it again.`, cause);
}

export class ContainerReader {
  /** As JSON text. */
  readonly schema: string;
  readonly #codec: string;
  readonly #sync: Buffer;
  /** Where the header's marker starts. */
  readonly #syncAt: number;

  constructor(
    private readonly file: FileReader,
    private readonly options: LimitOptions,
  ) {
    this.#checkMagic();
    const stream = new ByteStream(file.chunks(MAGIC.length, 0), file.path, MAGIC.length);
    const entries = new Map<string, string>();
    const text = (): string => stream.take(this.#length(stream)).toString();
    for (let count; (count = this.#long(stream)) !== 0;) {
      if (count < 0) this.#long(stream);
      for (let left = Math.abs(count); left > 0; left--) entries.set(text(), text());
    }
    this.#syncAt = stream.position;
    this.#sync = Buffer.from(stream.take(SYNC_BYTES));
    if (!entries.has('avro.schema')) throw damaged(file.path, 0, 'the header has no schema');
    this.schema = entries.get('avro.schema')!;
    this.#codec = entries.get('avro.codec') || 'null';
  }

  /** A block belongs to the range in which the marker before it starts. */
  *blocks({ start, end }: Pick<FileSplit, 'start' | 'end'>): Generator<Block> {
    const { path } = this.file;
    const first = start <= this.#syncAt ? this.#syncAt : this.#findSync(start, end);
    if (first >= end) return;
    const stream = new ByteStream(this.file.chunks(first + SYNC_BYTES, end), path, first + SYNC_BYTES);
    while (stream.position - SYNC_BYTES < end && !stream.ended) {
      const offset = stream.position;
      const [count, length] = [this.#long(stream), this.#length(stream)];
      const packed = length > maxRecordBytes(this.options) ? undefined : stream.take(length);
      if (packed && !stream.take(SYNC_BYTES).equals(this.#sync)) throw damaged(path, offset, 'no sync marker follows');
      const bytes = packed && this.#inflate(packed, offset);
      if (!bytes) throw tooLong(`The block at byte ${offset} of ${path}`, this.options, 'Write it in smaller blocks');
      if (count < 0 || count > bytes.length + MAX_EMPTY_ITEMS) throw damaged(path, offset, 'its count is wrong');
      yield { offset, count, bytes };
    }
  }

  /** How many values are in the blocks of the ranges before `start`. */
  countBefore(start: number): number {
    const first = this.#syncAt + SYNC_BYTES;
    const stream = new ByteStream(this.file.chunks(first, start), this.file.path, first);
    let count = 0;
    while (stream.position - SYNC_BYTES < start && !stream.ended) {
      count += this.#long(stream);
      stream.take(this.#length(stream) + SYNC_BYTES);
    }
    return count;
  }

  #checkMagic(): void {
    const { file } = this;
    const head = file.read(0, 1024);
    if (head.subarray(0, MAGIC.length).equals(MAGIC.subarray(0, head.length))) return;
    const codec = codecByMagic(head);
    const what = codec ? `compressed with ${codec.name}. Decompress it first` : binaryFormatOf(head, file);
    const problem = what ? `it is ${what}` : "it does not start with 'Obj'. Name only Avro files, as with *.avro";
    throw badFile(`${file.path} is not an Avro container file: ${problem}.`);
  }

  #inflate(packed: Buffer, offset: number): Buffer | undefined {
    const { path } = this.file;
    const inflate = INFLATERS.get(this.#codec);
    if (!inflate) {
      const remedy = `Write it with one of: ${[...INFLATERS.keys()].join(', ')}`;
      throw badFile(`${path} has the Avro codec ${preview(this.#codec)}, which Millrace does not read. ${remedy}.`);
    }
    try {
      return inflate(packed, maxRecordBytes(this.options), path);
    } catch (cause) {
      throw damaged(path, offset, `it is not ${this.#codec} data (${messageOf(cause)})`, cause);
    }
  }

  /** Gives `end` or more if none starts in the range. */
  #findSync(start: number, end: number): number {
    let [base, window] = [start, Buffer.alloc(0)];
    for (const chunk of this.file.chunks(start, end)) {
      const kept = window.subarray(1 - SYNC_BYTES);
      [base, window] = [base + window.length - kept.length, Buffer.concat([kept, chunk])];
      const at = window.indexOf(this.#sync);
      if (at >= 0) return base + at;
      if (base >= end) break;
    }
    return end;
  }

  #long(stream: ByteStream): number {
    const offset = stream.position;
    for (let value = 0, factor = 1; factor < 2 ** 56; factor *= 128) {
      const byte = stream.byte();
      value += (byte & 0x7f) * factor;
      if (byte < 0x80) return value % 2 === 0 ? value / 2 : -(value + 1) / 2;
    }
    throw damaged(this.file.path, offset, 'a count or length is too large');
  }

  #length(stream: ByteStream): number {
    const offset = stream.position;
    const length = this.#long(stream);
    if (length < 0) throw damaged(this.file.path, offset, 'a length is negative');
    if (length > this.file.size - stream.position) throw truncated(this.file.path);
    return length;
  }
}

/** A block ends at either. */
const BLOCK = { bytes: 64 * 1024, values: 64 * 1024 };

export class ContainerWriter {
  readonly #sync = randomBytes(SYNC_BYTES);
  readonly #block = tapOn(Buffer.allocUnsafe(1024));
  #count = 0;

  constructor(
    private readonly file: FileWriter,
    header: { schema: string; codec: string },
    private readonly compress: Compress,
  ) {
    this.#frame((tap) => {
      tap.writeFixed(MAGIC);
      tap.writeLong(2);
      for (const text of ['avro.schema', header.schema, 'avro.codec', header.codec]) writeString(tap, text);
      tap.writeLong(0);
    });
  }

  /** `encode` adds the value's bytes to the block. */
  add(encode: (tap: Tap, value: unknown) => void, value: unknown): void {
    encode(this.#block, value);
    if (++this.#count === BLOCK.values || this.#block.pos >= BLOCK.bytes) this.flush();
  }

  flush(): void {
    if (this.#count === 0) return;
    const packed = asBuffer(this.compress(this.#block.buf.subarray(0, this.#block.pos)));
    this.#frame((tap) => (tap.writeLong(this.#count), writeBytes(tap, packed)));
    [this.#block.pos, this.#count] = [0, 0];
  }

  #frame(write: (tap: Tap) => void): void {
    const frame = tapOn(Buffer.alloc(0));
    append(frame, (tap) => (write(tap), tap.writeFixed(this.#sync)), undefined);
    this.file.write(frame.buf.subarray(0, frame.pos));
  }
}
