/** A deletion vector has the numbers of a file's rows that are deleted, as Roaring bitmaps in their portable form. */
import { crc32 } from 'node:zlib';
import { messageOf, MillraceError } from '#plan';
import type { InputTask } from '../formats.js';
import { badFile } from '../fs/errors.js';
import { childOf } from '../fs/locations.js';
import { lacking, locate, type VectorDescriptor } from './actions.js';

const Z85 = '0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ.-:+=^!/*?&<>()[]{}@%$#';
const UUID_CHARACTERS = 20;
const MAGIC = 1681511377;
const COOKIE = { withRuns: 12347, withoutRuns: 12346 };
/** A container with more values than this is a bitset. */
const MAX_ARRAY = 4096;

function fromZ85(text: string): Buffer {
  if (text.length % 5 !== 0 || [...text].some((digit) => !Z85.includes(digit))) throw new Error('it is not Z85');
  const bytes = Buffer.alloc((text.length / 5) * 4);
  for (let at = 0; at < text.length; at += 5)
    bytes.writeUInt32BE(
      [...text.slice(at, at + 5)].reduce((sum, digit) => 85 * sum + Z85.indexOf(digit), 0),
      (at / 5) * 4,
    );
  return bytes;
}

/** In ascending order. `file` is the data file, and serves only to name it. */
export function deletedRows(vector: VectorDescriptor, table: string, file: string, task: InputTask): number[] {
  try {
    const rows = decodeBitmaps(bytesOf(vector, table, task));
    if (rows.length === vector.cardinality) return rows;
    throw new Error(`it has ${rows.length} rows, and the log says ${vector.cardinality}`);
  } catch (cause) {
    if (cause instanceof MillraceError) throw cause;
    throw badFile(`The deletion vector of ${file} is damaged (${messageOf(cause)}). Restore it.`, cause);
  }
}

function bytesOf(
  { storageType, pathOrInlineDv: text, offset, sizeInBytes }: VectorDescriptor,
  table: string,
  task: InputTask,
): Buffer {
  if (storageType === 'i') return fromZ85(text).subarray(0, sizeInBytes);
  if (storageType !== 'u' && storageType !== 'p') throw lacking(table, `deletionVectors stored as "${storageType}"`);
  const path = storageType === 'p' ? locate(text, table) : childOf(table, nameFrom(text));
  // The bytes have their length before them and their checksum after.
  const [start, length] = [offset ?? 1, sizeInBytes + 8];
  const framed = task.open({ path, size: start + length }).read(start, length);
  const bytes = framed.subarray(4, -4);
  if (framed.readUInt32BE(0) === sizeInBytes && framed.readUInt32BE(length - 4) === crc32(bytes)) return bytes;
  throw new Error(`its checksum in ${path} is wrong`);
}

/** From the name of a folder, which may be empty, and a UUID. */
function nameFrom(text: string): string {
  const folder = text.slice(0, -UUID_CHARACTERS);
  const uuid = fromZ85(text.slice(-UUID_CHARACTERS))
    .toString('hex')
    .replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');
  return `${folder && `${folder}/`}deletion_vector_${uuid}.bin`;
}

function decodeBitmaps(bytes: Buffer): number[] {
  let at = 0;
  const read = (width: number): number => bytes.readUIntLE((at += width) - width, width);
  const rows: number[] = [];

  const readContainer = (base: number, count: number, hasRuns: boolean): void => {
    if (hasRuns) {
      for (let runs = read(2); runs > 0; runs--)
        for (let row = base + read(2), last = row + read(2); row <= last; row++) rows.push(row);
    } else if (count <= MAX_ARRAY) {
      for (let left = count; left > 0; left--) rows.push(base + read(2));
    } else {
      for (let first = base; first < base + 65_536; first += 8)
        for (let bits = read(1), row = first; bits > 0; bits >>= 1, row++) if (bits & 1) rows.push(row);
    }
  };

  const readBitmap = (base: number): void => {
    const [cookie, high] = [read(2), read(2)];
    const mayHaveRuns = cookie === COOKIE.withRuns;
    if (!mayHaveRuns && cookie !== COOKIE.withoutRuns) throw new Error('it is not a Roaring bitmap');
    const count = mayHaveRuns ? high + 1 : read(4);
    const runFlags = bytes.subarray(at, (at += mayHaveRuns ? Math.ceil(count / 8) : 0));
    const headers = Array.from({ length: Math.min(count, 65_536) }, () => ({ key: read(2), size: read(2) + 1 }));
    // The containers' offsets, which reading them in turn has no use for.
    if (!mayHaveRuns || count >= 4) at += 4 * count;
    for (const [index, { key, size }] of headers.entries())
      readContainer(base + 65_536 * key, size, Boolean((runFlags[index >> 3] >> (index & 7)) & 1));
  };

  if (read(4) !== MAGIC) throw new Error('it does not start with the magic number');
  for (let bitmaps = read(4) + 2 ** 32 * read(4); bitmaps > 0; bitmaps--) readBitmap(2 ** 32 * read(4));
  return rows;
}

/** Makes the function that takes the deleted rows out of each batch in turn, of a run that starts at row `first`. */
export function survivors(deleted: number[], first: number): <T>(rows: T[]) => T[] {
  let row = first;
  let next = deleted.findIndex((each) => each >= first);
  return (rows) => rows.filter(() => deleted[next] !== row++ || (next++, false));
}
