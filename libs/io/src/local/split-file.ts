import { closeSync, constants, fstatSync, openSync, readSync } from 'node:fs';
import { MillraceError } from '#plan';
import type { FileSplit } from '../splits.js';
import { ioError, isMissing, notRegularFile, SHARED_PATH_HINT } from './fs-errors.js';

/** Without O_NONBLOCK, opening a pipe that has taken a file's place would wait for a writer for ever. */
export const READ_FLAGS = constants.O_RDONLY | (constants.O_NONBLOCK ?? 0);

/** The open file of a split, read in order from the split's start. Reading may go on past the split's end. */
export class SplitFile {
  /** The offset of the next byte to be read. */
  position: number;
  private readonly fd: number;
  private readonly size: number;

  constructor(private readonly split: FileSplit) {
    this.position = split.start;
    this.fd = open(split.path);
    try {
      const stats = fstatSync(this.fd);
      if (!stats.isFile()) throw notRegularFile(split.path);
      if (stats.size < split.end) throw this.shrank();
      this.size = stats.size;
    } catch (cause) {
      this.close();
      throw ioError('read', split.path, cause);
    }
  }

  /** Returns how many bytes were read: 0 only at the true end of the file. */
  read(buffer: Uint8Array, offset: number, length: number): number {
    let count: number;
    try {
      count = readSync(this.fd, buffer, offset, length, this.position);
    } catch (cause) {
      throw ioError('read', this.split.path, cause);
    }
    if (count === 0 && this.position < this.size) throw this.shrank();
    this.position += count;
    return count;
  }

  close(): void {
    closeSync(this.fd);
  }

  private shrank(): MillraceError {
    return new MillraceError(
      'MILLRACE_BAD_FILE',
      `${this.split.path} is shorter than when it was listed. Input must not change while a job reads it. ` +
        SHARED_PATH_HINT,
    );
  }
}

function open(path: string): number {
  try {
    return openSync(path, READ_FLAGS);
  } catch (cause) {
    if (!isMissing(cause)) throw ioError('read', path, cause);
    const message = `${path} existed when the input was listed, but this task cannot find it. ${SHARED_PATH_HINT}`;
    throw new MillraceError('MILLRACE_PATH_NOT_FOUND', message, { cause });
  }
}
