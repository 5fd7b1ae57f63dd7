/**
 * A SequenceFile is a header, then records or compressed blocks of them. Between those stand sync markers: a length of
 * -1 and 16 bytes that the header gives. A split reads from its first marker to the first that is not in it.
 */
import { preview } from '#codec';
import { ByteStream, joined, PIECE_BYTES } from '../bytes.js';
import { type Codec, CODECS, inflate } from '../compression/codecs.js';
import type { FileReader, FileSplit } from '../formats.js';
import { badFile } from '../fs/errors.js';
import { type LimitOptions, maxRecordBytes, tooLong } from '../limits.js';
import { HADOOP_IO, int32, readVLong } from './writables.js';

export const SYNC_BYTES = 16;
const MAX_HEADER_TEXT_BYTES = 1024 * 1024;

export interface Header {
  keyClass: string;
  valueClass: string;
  codec?: Codec;
  inBlocks: boolean;
  metadata: Map<string, string>;
  sync: Buffer;
  /** Its length. */
  end: number;
}

export class SequenceReader {
  readonly header: Header;
  /** Where the record or block that is being read starts. */
  #offset = 0;

  constructor(
    private readonly file: FileReader,
    private readonly options: LimitOptions,
  ) {
    this.header = this.#readHeader();
  }

  /** What `convert` makes of the records of a split. It may throw a RangeError for bytes that make no sense. */
  *read<T>({ start, end }: FileSplit, convert: (key: Buffer, value: Buffer) => T): Generator<T[]> {
    const { file, header } = this;
    const from = start === 0 ? header.end : this.#firstSync(Math.max(start, header.end), end);
    if (from === undefined) return;
    const stream = new ByteStream(file.chunks(from, end), file.path, from);
    let [rows, bytes]: [T[], number] = [[], 0];
    const add = (key: Buffer, value: Buffer): void => {
      rows.push(convert(key, value));
      bytes += key.length + value.length + 16;
    };
    try {
      while (!stream.ended) {
        this.#offset = stream.position;
        const length = stream.int32();
        if (length === -1 && !stream.take(SYNC_BYTES).equals(header.sync))
          throw new RangeError('a sync marker is wrong');
        if (length === -1 && this.#offset >= end) break;
        if (header.inBlocks && length !== -1) throw new RangeError('a sync marker is missing');
        if (header.inBlocks) this.#readBlock(stream, add);
        else if (length !== -1) this.#readRecord(stream, length, add);
        if (bytes < PIECE_BYTES) continue;
        yield rows;
        [rows, bytes] = [[], 0];
      }
    } catch (error) {
      throw error instanceof RangeError ? this.#damaged(error.message) : error;
    }
    yield rows;
  }

  #readHeader(): Header {
    const { path } = this.file;
    const magic = this.file.read(0, 4);
    if (magic.toString('latin1', 0, 3) !== 'SEQ')
      throw badFile(`${path} is not a SequenceFile: it does not start with SEQ.`);
    const stream = new ByteStream(this.file.chunks(0, 0), path);
    const version = stream.take(4)[3];
    if (version !== 5 && version !== 6)
      throw badFile(`${path} is a SequenceFile of version ${version}. Have Hadoop write it again, as version 6.`);
    const text = (): string => {
      const length = Number(readVLong(stream));
      if (length < 0 || length > MAX_HEADER_TEXT_BYTES) throw this.#damaged('its header makes no sense');
      return stream.take(length).toString();
    };
    const [keyClass, valueClass, compressed, inBlocks] = [text(), text(), stream.byte() !== 0, stream.byte() !== 0];
    const codec = compressed ? this.#codecOf(text()) : undefined;
    const metadata = new Map<string, string>();
    for (let left = version === 6 ? stream.int32() : 0; left > 0; left--) metadata.set(text(), text());
    return { keyClass, valueClass, codec, inBlocks, metadata, sync: stream.take(SYNC_BYTES), end: stream.position };
  }

  #codecOf(javaClass: string): Codec {
    const name = javaClass.replace(/\.DeflateCodec$/, '.DefaultCodec');
    const codec = CODECS.find(({ hadoopClass }) => name === `${HADOOP_IO}compress.${hadoopClass}`);
    if (codec) return codec;
    const known = CODECS.map(({ name }) => name).join(', ');
    throw badFile(`${this.file.path} is compressed with ${preview(javaClass)}. Write it again with one of: ${known}.`);
  }

  #firstSync(from: number, end: number): number | undefined {
    const marker = Buffer.concat([int32(-1), this.header.sync]);
    let [window, base]: [Buffer, number] = [Buffer.alloc(0), from];
    for (const chunk of this.file.chunks(from, from)) {
      window = Buffer.concat([window, chunk]);
      const at = window.indexOf(marker);
      if (at >= 0) return base + at < end ? base + at : undefined;
      const passed = Math.max(0, window.length - marker.length + 1);
      [window, base] = [window.subarray(passed), base + passed];
      if (base >= end) break;
    }
    return undefined;
  }

  #readRecord(stream: ByteStream, length: number, add: (key: Buffer, value: Buffer) => void): void {
    const keyLength = stream.int32();
    if (keyLength < 0 || keyLength > length) throw new RangeError('a record has impossible lengths');
    const record = stream.take(this.#bounded(length));
    add(record.subarray(0, keyLength), this.#inflated(record.subarray(keyLength)));
  }

  #readBlock(stream: ByteStream, add: (key: Buffer, value: Buffer) => void): void {
    // A writer may end its file with a marker.
    if (stream.ended) return;
    const count = Number(readVLong(stream));
    const part = (): ByteStream => {
      const packed = stream.take(this.#bounded(Number(readVLong(stream))));
      return new ByteStream([this.#inflated(packed)], this.file.path);
    };
    const [keyLengths, keys, valueLengths, values] = [part(), part(), part(), part()];
    for (let left = count; left > 0; left--)
      add(keys.take(Number(readVLong(keyLengths))), values.take(Number(readVLong(valueLengths))));
    if (!keys.ended || !values.ended) throw new RangeError('a block holds more than it says');
  }

  #inflated(packed: Buffer): Buffer {
    const { codec } = this.header;
    if (!codec || packed.length === 0) return packed;
    const pieces: Buffer[] = [];
    let bytes = 0;
    for (const piece of inflate(codec, [packed], this.file.path)) {
      pieces.push(piece);
      this.#bounded((bytes += piece.length));
    }
    return joined(pieces);
  }

  #bounded(length: number): number {
    if (length < 0) throw new RangeError('a length is negative');
    if (length <= maxRecordBytes(this.options)) return length;
    throw tooLong(
      `The record at byte ${this.#offset} of ${this.file.path}`,
      this.options,
      'Check that the file is not damaged',
    );
  }

  #damaged(problem: string): Error {
    return badFile(`${this.file.path} is damaged at byte ${this.#offset}: ${problem}. Copy or write it again.`);
  }
}
