/** A mark as the metadata of a group's offsets: compressed, and cut into a piece for each of the topic's first partitions. */
import { deflateSync, inflateSync } from 'node:zlib';
import { MillraceError } from '#plan';
import type { TransactionMark } from '../types.js';

export const MAX_PIECES = 64;
/** With its heading, a piece fits the brokers' default `offset.metadata.max.bytes`, 4096. */
const PIECE_LENGTH = 4080;
/** It gives the format and the number of pieces. Any after those are left from a longer mark. */
const HEADING = /^millrace1 (\d+) /;

export function piecesOf({ batchId, note }: TransactionMark, topic: string, partitions: number): string[] {
  const text = deflateSync(JSON.stringify({ batchId, note })).toString('base64');
  const count = Math.ceil(text.length / PIECE_LENGTH);
  if (count > Math.min(partitions, MAX_PIECES)) {
    const remedy = count > MAX_PIECES ? 'Read fewer partitions in one stream' : `Give it ${count} partitions`;
    throw new MillraceError(
      'MILLRACE_INVALID_ARGUMENT',
      `saveToKafka: the stream's offsets take ${text.length} bytes when compressed, and a transaction can keep ` +
        `${PIECE_LENGTH} for each partition of ${topic}, up to ${MAX_PIECES}. ${remedy}.`,
    );
  }
  const pieces = Array.from({ length: count }, (_, at) => text.slice(at * PIECE_LENGTH, (at + 1) * PIECE_LENGTH));
  return pieces.with(0, `millrace1 ${count} ${pieces[0]}`);
}

export function markIn(pieces: string[], group: string): TransactionMark | undefined {
  if (pieces[0] === '') return undefined;
  try {
    const [heading, count] = HEADING.exec(pieces[0])!;
    const text = pieces.slice(0, Number(count)).join('').slice(heading.length);
    return JSON.parse(inflateSync(Buffer.from(text, 'base64')).toString()) as TransactionMark;
  } catch (cause) {
    throw new MillraceError(
      'MILLRACE_CORRUPT_DATA',
      `Something else has changed the offsets of the group ${group}, which say what the stream has written. ` +
        'Delete the group to go on. One batch may then be written twice.',
      { cause },
    );
  }
}
