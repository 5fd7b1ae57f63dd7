import { MillraceError } from './errors.js';

/** Blobs are stored and sent in parts of at most this size. */
export const BLOB_PART_BYTES = 4 * 1024 * 1024;

export function inlinePayload(bytes: Uint8Array): { inline: string } {
  return { inline: Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString('base64') };
}

export function inlineBytes({ inline }: { inline: string }): Uint8Array {
  return Buffer.from(inline, 'base64');
}

/** Joins byte strings, each behind its length, into a buffer of their own. */
export function joinFrames(frames: readonly Uint8Array[]): Uint8Array {
  const joined = Buffer.allocUnsafeSlow(frames.reduce((total, frame) => total + 4 + frame.length, 0));
  let at = 0;
  for (const frame of frames) {
    at = joined.writeUInt32LE(frame.length, at);
    joined.set(frame, at);
    at += frame.length;
  }
  return joined;
}

/** The inverse of {@link joinFrames}. The frames are views of `joined`. */
export function* splitFrames(joined: Uint8Array): Generator<Uint8Array> {
  const view = new DataView(joined.buffer, joined.byteOffset, joined.length);
  for (let at = 0; at < joined.length;) {
    const end = at + 4 + (at + 4 <= joined.length ? view.getUint32(at, true) : 0);
    if (end > joined.length) throw new MillraceError('MILLRACE_CORRUPT_DATA', 'A run of blocks is cut short.');
    yield joined.subarray(at + 4, end);
    at = end;
  }
}

/** The parts of a blob, in order. An empty blob has one, empty part. */
export function blobParts(bytes: Uint8Array): Uint8Array[] {
  const count = Math.max(1, Math.ceil(bytes.length / BLOB_PART_BYTES));
  return Array.from({ length: count }, (_, part) =>
    bytes.subarray(part * BLOB_PART_BYTES, (part + 1) * BLOB_PART_BYTES),
  );
}

export interface BlobPart {
  key: string;
  part: number;
  /** How many parts the whole blob has. */
  parts: number;
  bytes: Uint8Array;
}
