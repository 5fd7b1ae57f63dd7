/** Hadoop's compression codecs. Each loads its library when it is first used. */
import { deflateSync, gzipSync } from 'node:zlib';
import type { Gunzip } from 'minizlib';
import { messageOf, MillraceError } from '#plan';
import { inPieces } from '../bytes.js';
import type { Awaitable } from '../formats.js';
import { badFile } from '../fs/errors.js';
import { lazily } from '../lazily.js';
import { unbzip2 } from './bzip2.js';
import { snappyBlocks, unsnappy } from './snappy.js';
import { unzstd } from './zstd.js';

export type CodecName = 'gzip' | 'deflate' | 'bzip2' | 'snappy' | 'zstd';

/** Makes a whole stream of its input. Streams that are put end to end read as one. */
export type Compress = (bytes: Uint8Array) => Uint8Array;

export interface Codec {
  name: CodecName;
  /** The first is the one that is written. */
  extensions: string[];
  /** In `org.apache.hadoop.io.compress`. */
  hadoopClass: string;
  /** How its streams begin, in hexadecimal. */
  magic?: RegExp;
  inflate(chunks: Iterable<Buffer>, path: string): Iterable<Uint8Array>;
  compressor?(): Awaitable<Compress>;
}

const minizlib = lazily<typeof import('minizlib')>('minizlib');

/** zlib hands over at once all that a piece stands for, which can be thousands of times its size. */
const FEED_BYTES = 16 * 1024;

/** zlib stops, without a word, at the end of a deflate stream or at zeros after a gzip one. What follows is read too. */
function* unzlib(kind: 'Gunzip' | 'Inflate', chunks: Iterable<Buffer>): Generator<Uint8Array> {
  const out: Buffer[] = [];
  let failure: Error | undefined;
  const open = (): Gunzip =>
    new (minizlib()[kind])({})
      .on('data', (piece) => out.push(piece))
      .on('error', (error) => (failure ??= error as Error));
  let stream = open();
  try {
    for (let piece of inPieces(chunks, FEED_BYTES)) {
      for (;;) {
        stream.write(piece);
        if (failure) throw failure;
        yield* out.splice(0);
        const rest = piece.subarray((stream.handle as { bytesWritten: number }).bytesWritten);
        const next = rest.findIndex((byte) => byte !== 0);
        if (next < 0) break;
        stream.close();
        [stream, piece] = [open(), rest.subarray(next)];
      }
    }
    stream.end();
    if (failure) throw failure;
    yield* out;
  } finally {
    stream.close();
  }
}

export const CODECS: readonly Codec[] = [
  {
    name: 'gzip',
    extensions: ['.gz', '.gzip'],
    hadoopClass: 'GzipCodec',
    magic: /^1f8b08/,
    inflate: (chunks) => unzlib('Gunzip', chunks),
    compressor: () => gzipSync,
  },
  {
    name: 'deflate',
    extensions: ['.deflate'],
    hadoopClass: 'DefaultCodec',
    inflate: (chunks) => unzlib('Inflate', chunks),
    compressor: () => deflateSync,
  },
  {
    name: 'bzip2',
    extensions: ['.bz2'],
    hadoopClass: 'BZip2Codec',
    magic: /^425a683[1-9](314159265359|177245385090)/,
    inflate: unbzip2,
  },
  {
    name: 'snappy',
    extensions: ['.snappy', '.sz'],
    hadoopClass: 'SnappyCodec',
    inflate: unsnappy,
    compressor: () => snappyBlocks,
  },
  {
    name: 'zstd',
    extensions: ['.zst', '.zstd'],
    hadoopClass: 'ZStandardCodec',
    magic: /^28b52ffd/,
    inflate: unzstd,
    async compressor() {
      const zstd = await (await import('@hpcc-js/wasm-zstd')).Zstd.load();
      return (bytes) => zstd.compress(bytes);
    },
  },
];

export function codecNamed(name: CodecName): Codec {
  return CODECS.find((codec) => codec.name === name)!;
}

export function codecByExtension(path: string): Codec | undefined {
  const end = path.slice(-10).toLowerCase();
  return CODECS.find(({ extensions }) => extensions.some((extension) => end.endsWith(extension)));
}

export function codecByMagic(head: Buffer): Codec | undefined {
  const hex = head.toString('hex', 0, 10);
  return CODECS.find(({ magic }) => magic?.test(hex));
}

/** What compressed bytes stand for. A stream that ends early, or is damaged, is an error that names `path`. */
export function* inflate(codec: Codec, chunks: Iterable<Buffer>, path: string): Generator<Buffer> {
  try {
    yield* inPieces(codec.inflate(chunks, path));
  } catch (cause) {
    if (cause instanceof MillraceError) throw cause;
    const problem = `${path} is truncated or damaged, or is not ${codec.name} data (${messageOf(cause)}).`;
    throw badFile(`${problem} Copy or write it again, or correct its extension.`, cause);
  }
}
