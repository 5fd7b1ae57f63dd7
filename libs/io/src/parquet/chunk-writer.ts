/** Writes a leaf's gathered values as pages, with a dictionary if that pays. */
import type { ColumnChunk, CompressionCodec } from 'hyparquet';
import { ByteWriter } from 'hyparquet-writer';
import { writePageHeader } from 'hyparquet-writer/src/datapage.js';
import { writeRleBitPackedHybrid } from 'hyparquet-writer/src/encoding.js';
import type { Compress } from '../compression/codecs.js';
import type { ChunkBuilder } from './chunk-builder.js';
import { dictionaryOf } from './dictionary.js';

const PAGE_BYTES = 1024 * 1024;

export interface Packing {
  codec: CompressionCodec;
  compress?: Compress;
}

type Header = Omit<Parameters<typeof writePageHeader>[1], 'uncompressed_page_size' | 'compressed_page_size'>;

export function writeChunk(out: ByteWriter, builder: ChunkBuilder, { codec, compress }: Packing): ColumnChunk {
  const { element, bytes, starts, levels, depths, entries, fullLevel, maxDepth } = builder;
  const start = out.offset;
  let saved = 0;
  const writePage = (header: Header, page: ByteWriter): void => {
    const stored = compress?.(page.getBytes()) ?? page.getBytes();
    writePageHeader(out, { ...header, uncompressed_page_size: page.offset, compressed_page_size: stored.length });
    out.appendBytes(stored);
    saved += page.offset - stored.length;
  };
  const dictionary = dictionaryOf(builder);
  if (dictionary) {
    const page = new ByteWriter();
    for (const value of dictionary.firsts) {
      page.ensure(starts[value + 1] - starts[value]);
      for (let at = starts[value]; at < starts[value + 1]; at++) page.appendUint8(bytes[at]);
    }
    writePage(
      { type: 'DICTIONARY_PAGE', dictionary_page_header: { num_values: dictionary.firsts.length, encoding: 'PLAIN' } },
      page,
    );
  }
  const dataStart = out.offset;
  const encoding = dictionary ? 'RLE_DICTIONARY' : 'PLAIN';
  for (let entry = 0, value = 0; entry < entries;) {
    const [firstEntry, first] = [entry, value];
    // A page ends where a row does.
    while (entry < entries && (starts[value] - starts[first] < PAGE_BYTES || depths[entry] > 0))
      if (levels[entry++] === fullLevel) value++;
    const page = new ByteWriter(dictionary ? 1024 : starts[value] - starts[first] + 1024);
    if (maxDepth > 0) writeLevels(page, depths.subarray(firstEntry, entry), maxDepth);
    writeLevels(page, levels.subarray(firstEntry, entry), fullLevel);
    if (dictionary) {
      const width = Math.max(1, 32 - Math.clz32(dictionary.firsts.length - 1));
      page.appendUint8(width);
      writeRleBitPackedHybrid(page, dictionary.ids.subarray(first, value), width);
    } else {
      const plain = bytes.subarray(starts[first], starts[value]);
      page.appendBytes(element.type === 'BOOLEAN' ? bitsOf(plain) : plain);
    }
    const data_page_header = {
      num_values: entry - firstEntry,
      encoding,
      definition_level_encoding: 'RLE',
      repetition_level_encoding: 'RLE',
    } as const;
    writePage({ type: 'DATA_PAGE', data_page_header }, page);
  }
  return {
    file_offset: BigInt(start),
    meta_data: {
      type: element.type!,
      encodings: dictionary ? ['PLAIN', 'RLE', encoding] : ['RLE', encoding],
      path_in_schema: builder.path,
      codec,
      num_values: BigInt(entries),
      total_compressed_size: BigInt(out.offset - start),
      total_uncompressed_size: BigInt(out.offset - start + saved),
      data_page_offset: BigInt(dataStart),
      dictionary_page_offset: dictionary && BigInt(start),
      statistics: builder.statistics(dictionary?.firsts),
    },
  };
}

function writeLevels(page: ByteWriter, levels: Uint8Array, largest: number): void {
  const start = page.offset;
  page.appendUint32(0);
  const length = writeRleBitPackedHybrid(page, levels, 32 - Math.clz32(largest));
  page.view.setUint32(start, length, true);
}

function bitsOf(flags: Uint8Array): Uint8Array {
  const bits = new Uint8Array(Math.ceil(flags.length / 8));
  for (let at = 0; at < flags.length; at++) bits[at >> 3] |= flags[at] << (at & 7);
  return bits;
}
