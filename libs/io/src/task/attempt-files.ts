import { closeSync, constants, fsyncSync, openSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { FileWriter } from '../formats.js';
import { ioError, isMissing, saveEnded, SHARED_PATH_HINT } from '../fs/errors.js';
import { TEMPORARY } from '../fs/file-system.js';
import { isRemote } from '../fs/locations.js';
import { checkFileName, type Draft } from '../fs/output-names.js';
import type { Remote } from '../remote.js';

const { O_APPEND, O_CREAT, O_EXCL, O_WRONLY } = constants;

/**
 * The files that one attempt writes. For a local staging folder they are in its `_temporary`, which is never created
 * here, so an attempt that outlives its job cannot bring it back. For any other they are on this machine until they are whole,
 * so that an upload can be retried. None is held open, as an attempt may have thousands.
 */
export class AttemptFiles {
  readonly #files: (Draft & { path: string })[] = [];
  #failure?: Error;

  /** `tempFolder` gives a local folder that exists. */
  constructor(
    private readonly folder: string,
    private readonly remote: Remote,
    private readonly tempFolder: () => string,
  ) {}

  create(name: string): FileWriter {
    const id = crypto.randomUUID();
    const path = join(isRemote(this.folder) ? this.tempFolder() : join(this.folder, TEMPORARY), id);
    this.#files.push({ name: checkFileName(name), id, path });
    this.#using(path, O_CREAT | O_EXCL, () => {});
    return { write: (data) => this.#using(path, O_APPEND, (fd) => writeFileSync(fd, data)) };
  }

  /** Makes the files durable. It throws if any write failed, so that a file with a gap can never be committed. */
  finish(): Draft[] {
    if (this.#failure) throw this.#failure;
    return this.#files.map(({ name, id, path }) => {
      if (!isRemote(this.folder)) {
        this.#using(path, O_APPEND, fsyncSync);
        return { name, id };
      }
      const staged = this.remote.call('stage', this.folder, name, path);
      rmSync(path, { force: true });
      return { name, id: staged };
    });
  }

  /** It never throws, since it runs while a task fails. What is left goes with `_temporary` or the thread's folder. */
  discard(): void {
    for (const { path } of this.#files.splice(0)) {
      try {
        rmSync(path, { force: true });
      } catch {
        continue;
      }
    }
  }

  #using(path: string, flags: number, work: (fd: number) => void): void {
    try {
      const fd = openSync(path, O_WRONLY | flags);
      try {
        work(fd);
      } finally {
        closeSync(fd);
      }
    } catch (cause) {
      throw (this.#failure = isMissing(cause)
        ? saveEnded(this.folder, SHARED_PATH_HINT)
        : ioError('write', path, cause));
    }
  }
}
