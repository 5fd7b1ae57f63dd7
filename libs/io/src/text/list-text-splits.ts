import { open } from 'node:fs/promises';
import { extname } from 'node:path';
import { MillraceError } from '#plan';
import { ioError, notRegularFile } from '../local/fs-errors.js';
import { listFiles } from '../local/list-files.js';
import { READ_FLAGS } from '../local/split-file.js';
import { mapLimited } from '../map-limited.js';
import { type FileSplit, type InputFile, splitFiles } from '../splits.js';

const COMPRESSED_EXTENSION = /^\.(gz|tgz|bz2|xz|zst|zstd|lz4|lzo|snappy|deflate|br|zip|7z)$/i;

const DECOMPRESS = 'Decompress it first.';
const CONVERT = 'Convert it to UTF-8 first, for example with iconv.';
const EXPORT = 'Export it as text first.';

/** How files that are not UTF-8 text begin, in hexadecimal. The first match wins. */
const SIGNATURES: readonly [start: RegExp, what: string, remedy: string][] = [
  [/^(fffe0000|0000feff)/, 'UTF-32 text', CONVERT],
  [/^(fffe|feff)/, 'UTF-16 text', CONVERT],
  [/^1f8b/, 'compressed with gzip', DECOMPRESS],
  [/^425a683.314159265359/, 'compressed with bzip2', DECOMPRESS],
  [/^28b52ffd/, 'compressed with zstd', DECOMPRESS],
  [/^fd377a585a00/, 'compressed with xz', DECOMPRESS],
  [/^04224d18/, 'compressed with LZ4', DECOMPRESS],
  [/^504b0304/, 'a zip archive or a spreadsheet', EXPORT],
  [/^5041523115/, 'a Parquet file', EXPORT],
  [/^53455106/, 'a SequenceFile', EXPORT],
];
const SIGNATURE_BYTES = 10;

/**
 * The splits of the text at `path`: a file, folder, glob, `file:` URL or comma-separated list of them. Relative paths
 * start from `cwd`. A file that `readLines` would misread is refused here, before any task runs.
 */
export async function listTextSplits(path: string, minPartitions: number, cwd: string): Promise<FileSplit[]> {
  if (!Number.isSafeInteger(minPartitions) || minPartitions < 1) {
    const message = `minPartitions must be a whole number of at least 1, but it is ${minPartitions}.`;
    throw new MillraceError('MILLRACE_INVALID_ARGUMENT', message);
  }
  const files = await listFiles(path, cwd);
  await mapLimited(files, checkIsText);
  return splitFiles(files, minPartitions);
}

async function checkIsText({ path, size }: InputFile): Promise<void> {
  const refuse = (what: string, remedy: string): MillraceError =>
    new MillraceError('MILLRACE_BAD_FILE', `${path} is ${what}, and only plain UTF-8 text can be read. ${remedy}`);

  if (COMPRESSED_EXTENSION.test(extname(path))) throw refuse('compressed, going by its name', DECOMPRESS);
  const head = await readHead(path).catch((cause: unknown) => Promise.reject(ioError('read', path, cause)));
  // Files that the kernel generates claim to be empty, and would silently give no lines.
  if (size === 0 && head.bytes.length > 0 && head.size === 0) throw notRegularFile(path);
  const hex = head.bytes.toString('hex');
  for (const [start, what, remedy] of SIGNATURES) if (start.test(hex)) throw refuse(what, remedy);
}

async function readHead(path: string): Promise<{ bytes: Buffer; size: number }> {
  const file = await open(path, READ_FLAGS);
  try {
    const { buffer, bytesRead } = await file.read(Buffer.alloc(SIGNATURE_BYTES), 0, SIGNATURE_BYTES, 0);
    return { bytes: buffer.subarray(0, bytesRead), size: (await file.stat()).size };
  } finally {
    await file.close();
  }
}
