import { closeSync, openSync, rmSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { MillraceError } from '#plan';
import { ioError, isMissing, SHARED_PATH_HINT } from './fs-errors.js';

/** The folder, inside an output folder, where attempts write. */
export const TEMPORARY = '_temporary';

export function partName(partition: number): string {
  return `part-${String(partition).padStart(5, '0')}`;
}

/** Whether a PartFile of this partition could have this name. Such a name cannot lead out of its folder. */
export function isAttemptName(name: string, partition: number): boolean {
  return /^(part-\d+)\.[0-9a-f-]+$/.exec(name)?.[1] === partName(partition);
}

/**
 * The file that one attempt writes, in any format. It never creates a folder, so an attempt that outlives its job
 * cannot bring `_temporary` back.
 */
export class PartFile {
  private readonly name: string;
  private readonly path: string;
  private fd: number | undefined;

  constructor(folder: string, partition: number) {
    this.name = `${partName(partition)}.${crypto.randomUUID()}`;
    this.path = join(folder, TEMPORARY, this.name);
    try {
      this.fd = openSync(this.path, 'wx');
    } catch (cause) {
      if (!isMissing(cause)) throw ioError('create', this.path, cause);
      throw new MillraceError(
        'MILLRACE_IO',
        `Cannot create ${this.path}: its folder does not exist. Either the job has ended or the folder was removed. ` +
          SHARED_PATH_HINT,
        { cause },
      );
    }
  }

  /** Writes all the bytes, or throws and discards the file, so that a file with a gap can never be committed. */
  write(bytes: Uint8Array): void {
    const fd = this.descriptor();
    try {
      for (let done = 0; done < bytes.length;) {
        const written = writeSync(fd, bytes, done, bytes.length - done);
        if (written === 0) throw new Error('the disk accepted no bytes');
        done += written;
      }
    } catch (cause) {
      this.discard();
      throw ioError('write', this.path, cause);
    }
  }

  /** Returns the name to give to `OutputFolder.commit`. */
  close(): string {
    const fd = this.descriptor();
    this.fd = undefined;
    try {
      closeSync(fd);
    } catch (cause) {
      // Network file systems report a failed write only now.
      this.discard();
      throw ioError('write', this.path, cause);
    }
    return this.name;
  }

  /** Removes the file, open or closed. It may be called again, and never throws, since it runs while a task fails. */
  discard(): void {
    const { fd } = this;
    this.fd = undefined;
    try {
      if (fd !== undefined) closeSync(fd);
      rmSync(this.path, { force: true });
    } catch {
      // What is left goes when the driver removes `_temporary`, and the driver reports a failure to do so.
    }
  }

  private descriptor(): number {
    if (this.fd === undefined) throw new MillraceError('MILLRACE_INTERNAL', `${this.path} is no longer open.`);
    return this.fd;
  }
}
