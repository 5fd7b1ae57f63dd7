import { closeSync, fstatSync, openSync, readSync, rmSync, writeFileSync } from 'node:fs';
import { crc32 } from 'node:zlib';
import { messageOf, MillraceError } from '#plan';

/** Before each block: its length and its CRC-32. */
const HEADER_BYTES = 8;

export function tempFileError(path: string, cause: unknown): MillraceError {
  return new MillraceError(
    'MILLRACE_IO',
    `Could not write temporary data to ${path}: ${messageOf(cause)}. Free some space, or set tempDir to another folder.`,
    { cause },
  );
}

/** A temporary file of checksummed blocks. It holds no descriptor between calls, so any number can exist. */
export class BlockFile {
  bytes = 0;

  constructor(readonly path: string) {}

  append(...blocks: Uint8Array[]): void {
    const parts = blocks.flatMap((block) => [new Uint8Array(Uint32Array.of(block.length, crc32(block)).buffer), block]);
    const bytes = Buffer.concat(parts);
    try {
      writeFileSync(this.path, bytes, { flag: 'a', mode: 0o600 });
    } catch (error) {
      throw tempFileError(this.path, error);
    }
    this.bytes += bytes.length;
  }

  /** Throws MILLRACE_CORRUPT_DATA on meeting anything but what was appended. */
  *read(): Generator<Uint8Array> {
    for (let at = 0; at < this.bytes;) {
      const block = this.#readAt(at);
      at += HEADER_BYTES + block.length;
      yield block;
    }
  }

  isIntact(): boolean {
    try {
      for (const blocks = this.read(); !blocks.next().done;);
      return true;
    } catch {
      return false;
    }
  }

  remove(): void {
    rmSync(this.path, { force: true });
  }

  #readAt(at: number): Uint8Array {
    const file = openSync(this.path, 'r');
    try {
      const header = new Uint32Array(2);
      readSync(file, header, 0, HEADER_BYTES, at);
      const [length, checksum] = header;
      const fits = length > 0 && at + HEADER_BYTES + length <= fstatSync(file).size;
      const block = Buffer.allocUnsafeSlow(fits ? length : 0);
      if (fits && readSync(file, block, 0, length, at + HEADER_BYTES) === length && crc32(block) === checksum)
        return block;
      throw new MillraceError('MILLRACE_CORRUPT_DATA', `The temporary file ${this.path} is damaged. Check its disk.`);
    } finally {
      closeSync(file);
    }
  }
}
