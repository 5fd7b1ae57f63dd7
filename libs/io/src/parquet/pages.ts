/** The pages of one column chunk, read a few megabytes at a time. */
import { brotliDecompressSync, gunzipSync } from 'node:zlib';
import type { ColumnMetaData, Compressors } from 'hyparquet';
import { parquetHeader } from 'hyparquet/src/column.js';
import { decompressPage, readDataPage, readDataPageV2 } from 'hyparquet/src/datapage.js';
import { asBuffer, joined } from '../bytes.js';
import { unlz4Block, unlz4Legacy } from '../compression/lz4.js';
import { checksums, snappy } from '../compression/snappy.js';
import { unzstd } from '../compression/zstd.js';
import type { FileReader } from '../formats.js';
import type { Decoder } from './column.js';
import { nameOfLeaf } from './leaf-types.js';
import { unsupported } from './problems.js';

const WINDOW_BYTES = 4 * 1024 * 1024;
/** A header is mostly a few dozen bytes, but its statistics may hold two values of any length. */
const HEADER_BYTES = 1024;

const ENCODING = /^(PLAIN|RLE|\w+_DICTIONARY|DELTA_\w+|BYTE_STREAM_SPLIT)$/;

export interface Page {
  header: ReturnType<typeof parquetHeader>;
  /** As stored. */
  bytes: Buffer;
}

export const readerOf = (bytes: Uint8Array): { view: DataView; offset: number } => ({
  view: new DataView(bytes.buffer, bytes.byteOffset, bytes.length),
  offset: 0,
});

export const valueCountOf = ({ header }: Page): number =>
  (header.data_page_header ?? header.data_page_header_v2)?.num_values ?? 0;

export class Pages {
  #window: Buffer = Buffer.alloc(0);
  /** Of the byte after the window. */
  #position: number;
  readonly #end: number;

  constructor(
    private readonly file: FileReader,
    chunk: ColumnMetaData,
  ) {
    this.#position = Number(chunk.dictionary_page_offset || chunk.data_page_offset);
    this.#end = Math.min(file.size, this.#position + Number(chunk.total_compressed_size));
  }

  next(): Page | undefined {
    if (this.#window.length + this.#end - this.#position < 2) return undefined;
    const header = this.#header();
    const length = header.compressed_page_size;
    // Some writers leave the dictionary page's header out of the chunk's size.
    this.#fill(length, this.file.size);
    if (!(length >= 0 && length <= this.#window.length)) throw new Error('a page is cut short');
    const bytes = this.#window.subarray(0, length);
    this.#window = this.#window.subarray(length);
    if (header.crc !== undefined && checksums().crc32(bytes) !== header.crc >>> 0)
      throw new Error('a page has the wrong checksum');
    checkEncodings(header);
    return { header, bytes };
  }

  #header(): Page['header'] {
    for (let wanted = HEADER_BYTES; ; wanted = 2 * this.#window.length) {
      this.#fill(wanted, this.#end);
      const reader = readerOf(this.#window);
      const hasMore = this.#position < this.#end;
      try {
        const header = parquetHeader(reader);
        if (reader.offset >= this.#window.length && hasMore) continue;
        this.#window = this.#window.subarray(reader.offset);
        return header;
      } catch (error) {
        if (!(error instanceof RangeError && hasMore)) throw error;
      }
    }
  }

  #fill(length: number, limit: number): void {
    const missing = Math.min(length - this.#window.length, limit - this.#position);
    if (!(missing > 0)) return;
    const more = this.file.read(this.#position, Math.max(missing, Math.min(WINDOW_BYTES, this.#end - this.#position)));
    this.#position += more.length;
    this.#window = this.#window.length === 0 ? more : Buffer.concat([this.#window, more]);
  }
}

function checkEncodings({ data_page_header: first, data_page_header_v2: second }: Page['header']): void {
  const data = first ?? second;
  if (data && !ENCODING.test(data.encoding))
    throw unsupported(`has the encoding ${data.encoding ?? 'of a later version'}`);
}

type Decoded = ReturnType<typeof readDataPage>;

/** A data page's levels and values, as the library decodes them. */
export function decodePage(page: Page, decoder: Decoder): Decoded {
  const { encoding } = (page.header.data_page_header ?? page.header.data_page_header_v2)!;
  if (encoding !== 'DELTA_BINARY_PACKED' || nameOfLeaf(decoder.element) !== 'uint32') return decode(page, decoder);
  // DuckDB starts these from a value of 33 bits, of which the library would lose one.
  const wide = decode(page, { ...decoder, type: 'INT64' });
  return { ...wide, dataPage: Int32Array.from(wide.dataPage as BigInt64Array, Number) };
}

function decode({ header, bytes }: Page, decoder: Decoder): Decoded {
  const { codec, compressors } = decoder;
  if (!header.data_page_header) return readDataPageV2(bytes, header, decoder);
  const page = decompressPage(bytes, header.uncompressed_page_size, codec, compressors);
  return readDataPage(page, header.data_page_header, decoder);
}

export function decompressors(path: string): Compressors {
  // The library takes each page to own its buffer, so none may be a slice of Node's pool.
  const owning = (unpack: (page: Buffer, length: number) => Uint8Array) => (page: Uint8Array, length: number) =>
    new Uint8Array(length === 0 ? [] : unpack(asBuffer(page), length));
  return {
    SNAPPY: owning((page) => snappy().uncompressSync(page) as Buffer),
    GZIP: owning((page, length) => gunzipSync(page, { maxOutputLength: length + 1 })),
    BROTLI: owning((page, length) => brotliDecompressSync(page, { maxOutputLength: length + 1 })),
    ZSTD: owning((page) => joined([...unzstd([page], path)].map(asBuffer))),
    LZ4_RAW: owning(unlz4Block),
    LZ4: owning(unlz4Legacy),
  };
}
