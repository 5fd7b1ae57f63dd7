import { randomBytes } from 'node:crypto';
import { type CodecName, codecNamed, type Compress } from '../compression/codecs.js';
import type { FileWriter } from '../formats.js';
import { SYNC_BYTES } from './reader.js';
import { HADOOP_IO, int32, text, vLong, type WritableName } from './writables.js';

/** A marker follows this many bytes of records, or of a block before it is compressed. */
const RUN_BYTES = { records: 64 * 1024, block: 1024 * 1024 };

export interface Layout {
  keyClass: WritableName;
  valueClass: WritableName;
  codec?: Exclude<CodecName, 'bzip2'>;
  inBlocks?: boolean;
  metadata?: Record<string, string>;
}

/** Writes version 6 of the format. */
export class SequenceWriter {
  readonly #marker = Buffer.concat([int32(-1), randomBytes(SYNC_BYTES)]);
  #keys: Uint8Array[] = [];
  #values: Uint8Array[] = [];
  #bytes = 0;
  #started = false;

  static async open(file: FileWriter, layout: Layout): Promise<SequenceWriter> {
    return new SequenceWriter(file, layout, layout.codec && (await codecNamed(layout.codec).compressor!()));
  }

  private constructor(
    private readonly file: FileWriter,
    private readonly layout: Layout,
    private readonly compress?: Compress,
  ) {
    const { keyClass, valueClass, codec, inBlocks = false, metadata = {} } = layout;
    const header = [
      Buffer.from('SEQ\x06'),
      text(HADOOP_IO + keyClass),
      text(HADOOP_IO + valueClass),
      Buffer.of(Number(codec !== undefined), Number(inBlocks)),
      ...(codec ? [text(`${HADOOP_IO}compress.${codecNamed(codec).hadoopClass}`)] : []),
      int32(Object.keys(metadata).length),
      ...Object.entries(metadata).flat().map(text),
      this.#marker.subarray(4),
    ];
    file.write(Buffer.concat(header));
  }

  add(key: Uint8Array, value: Uint8Array): void {
    this.#keys.push(key);
    this.#values.push(value);
    if ((this.#bytes += key.length + value.length + 8) >= RUN_BYTES[this.layout.inBlocks ? 'block' : 'records'])
      this.flush();
  }

  flush(): void {
    if (this.#keys.length === 0) return;
    const marker = this.#started || this.layout.inBlocks ? [this.#marker] : [];
    this.file.write(Buffer.concat([...marker, ...(this.layout.inBlocks ? this.#block() : this.#records())]));
    [this.#keys, this.#values, this.#bytes, this.#started] = [[], [], 0, true];
  }

  #records(): Uint8Array[] {
    return this.#keys.flatMap((key, at) => {
      // A copy, since zlib's small results each hold a buffer of 16 KiB.
      const value = this.compress ? Buffer.from(this.compress(this.#values[at])) : this.#values[at];
      return [int32(key.length + value.length), int32(key.length), key, value];
    });
  }

  #block(): Uint8Array[] {
    const lengthsOf = (items: Uint8Array[]): Uint8Array[] => items.map(({ length }) => vLong(length));
    const parts = [lengthsOf(this.#keys), this.#keys, lengthsOf(this.#values), this.#values];
    const packed = parts.map((part) => this.compress!(Buffer.concat(part)));
    return [vLong(this.#keys.length), ...packed.flatMap((part) => [vLong(part.length), part])];
  }
}
