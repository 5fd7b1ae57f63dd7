// Hadoop's rule gives each line to exactly one split: a split ends at the first line break at or after its `end`, and
// every split but a file's first begins after the first line break at or after its `start`.

import { isAscii } from 'node:buffer';
import { MillraceError } from '#plan';
import { SplitFile } from '../local/split-file.js';
import type { FileSplit } from '../splits.js';

export const MAX_LINE_BYTES = 256 * 1024 * 1024;
/** Small enough that the text of a piece is a young object, which V8 frees cheaply. */
const PIECE_BYTES = 64 * 1024;

const LF = 0x0a;
const CR = 0x0d;
const BOM = '\ufeff';

/**
 * The lines of a split, in batches that are never empty, without their LF, CR or CRLF. Invalid UTF-8 becomes U+FFFD,
 * as in Spark. The file is opened at the first `next()`, and closed when the generator ends, fails or is returned from.
 */
export function* readLines(split: FileSplit, pieceBytes = PIECE_BYTES): Generator<string[]> {
  if (split.start >= split.end) return;
  const file = new SplitFile(split);
  try {
    yield* linesOf(file, split, pieceBytes);
  } finally {
    file.close();
  }
}

function* linesOf(file: SplitFile, split: FileSplit, pieceBytes: number): Generator<string[]> {
  let buffer: Buffer = Buffer.allocUnsafeSlow(2 * pieceBytes);
  /** The buffer starts with this many bytes of an unfinished line. They hold no break, and are not searched again. */
  let held = 0;
  let skipping = split.start > 0;
  let afterCr = false;

  for (;;) {
    if (held + pieceBytes > buffer.length) buffer = enlarged(buffer, held, pieceBytes);
    /** Where in the file the buffer starts. */
    const base = file.position - held;
    const bytes = buffer.subarray(0, held + file.read(buffer, held, pieceBytes));
    if (bytes.length === held) {
      const rest = decode(bytes, base);
      if (rest !== '') yield [rest];
      return;
    }

    const lastBreak = firstBreak(bytes, Math.max(held, split.end - base));
    let from = 0;
    if (skipping) {
      from = firstBreak(bytes, 0) + 1;
      if (from === 0 && file.position > split.end) return;
      if (from === 0) continue;
      skipping = false;
      afterCr = bytes[from - 1] === CR;
    }
    if (afterCr && bytes[from] === LF) from++;
    if (bytes.length > MAX_LINE_BYTES) checkLength(bytes, held, split.path, base);

    const to = Math.max(from, (lastBreak >= 0 ? lastBreak : finalBreak(bytes, held)) + 1);
    if (to > from) yield splitAtBreaks(decode(bytes.subarray(from, to), base + from));
    if (lastBreak >= 0) return;

    afterCr = bytes[bytes.length - 1] === CR;
    held = bytes.length - to;
    if (to > 0) buffer.copyWithin(0, to, bytes.length);
  }
}

/** The index of the first LF or CR at or after `from`, or -1. */
function firstBreak(bytes: Buffer, from: number): number {
  if (from >= bytes.length) return -1;
  const lf = bytes.indexOf(LF, from);
  const cr = bytes.indexOf(CR, from);
  return lf < 0 || cr < 0 ? Math.max(lf, cr) : Math.min(lf, cr);
}

/** The index of the last LF or CR at or after `from`, or -1. */
function finalBreak(bytes: Buffer, from: number): number {
  const fresh = bytes.subarray(from);
  const lf = fresh.lastIndexOf(LF);
  const found = lf + 1 + fresh.subarray(lf + 1).lastIndexOf(CR);
  return found < 0 ? -1 : from + found;
}

function decode(bytes: Buffer, offset: number): string {
  // Node copies Latin-1 far faster than it decodes UTF-8, and for ASCII the two agree.
  if (isAscii(bytes)) return bytes.toString('latin1');
  const text = bytes.toString('utf8');
  return offset === 0 && text.startsWith(BOM) ? text.slice(1) : text;
}

/** `text` ends with a line break. */
function splitAtBreaks(text: string): string[] {
  const lines = text.includes('\r') ? text.split(/\r\n?|\n/) : text.split('\n');
  lines.pop();
  return lines;
}

/** Doubling keeps the cost of a long line linear. */
function enlarged(buffer: Buffer, held: number, pieceBytes: number): Buffer {
  const larger = Buffer.allocUnsafeSlow(Math.min(2 * buffer.length, MAX_LINE_BYTES + pieceBytes));
  buffer.copy(larger, 0, 0, held);
  return larger;
}

function checkLength(bytes: Buffer, held: number, path: string, offset: number): void {
  const end = firstBreak(bytes, held);
  if (end >= 0 && end <= MAX_LINE_BYTES) return;
  throw new MillraceError(
    'MILLRACE_BAD_FILE',
    `The line at byte ${offset} of ${path} is longer than the limit of ${MAX_LINE_BYTES / 2 ** 20} MiB. ` +
      'Check that the file is text with one record on each line.',
  );
}
