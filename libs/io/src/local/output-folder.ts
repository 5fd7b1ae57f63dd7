import { mkdir, rename, rm, rmdir, writeFile } from 'node:fs/promises';
import { dirname, join, resolve } from 'node:path';
import { MillraceError } from '#plan';
import { mapLimited } from '../map-limited.js';
import { hasCode, ioError, isMissing, SHARED_PATH_HINT } from './fs-errors.js';
import { isAttemptName, partName, TEMPORARY } from './part-file.js';
import { localPath } from './paths.js';

const SUCCESS = '_SUCCESS';
/** What `_temporary` is renamed to before it is removed. */
const RETIRED = '_discarded';

/**
 * The driver's side of a save. Attempts write into `_temporary`, and `commit` moves the winners up, so a folder that
 * has `_SUCCESS` has exactly one complete file for each partition.
 */
export class OutputFolder {
  /** The files that `commit` has put in the folder. */
  private readonly published: string[] = [];
  private committing: Promise<void> | undefined;
  private aborting: Promise<void> | undefined;

  private constructor(
    /** Absolute. */
    readonly path: string,
    /** The folders that `create` made, outermost first. */
    private readonly made: readonly string[],
  ) {}

  /** Claims a path at which nothing exists. Of several jobs that try at once, exactly one succeeds. */
  static async create(path: string, cwd: string): Promise<OutputFolder> {
    const absolute = resolve(cwd, localPath(path));
    const made: string[] = [];
    try {
      if (!(await makeFolder(absolute, made))) {
        throw new MillraceError(
          'MILLRACE_OUTPUT_EXISTS',
          `The output path ${absolute} already exists, and Millrace never overwrites. Remove it or choose another.`,
        );
      }
      await mkdir(join(absolute, TEMPORARY));
    } catch (cause) {
      // The reason that the folder could not be made matters more than a failure to tidy up.
      await Promise.allSettled([removeIfEmpty(made)]);
      throw ioError('create the output folder', absolute, cause);
    }
    return new OutputFolder(absolute, made);
  }

  /** `files[i]` is the name that partition i's winning attempt returned. If this fails, call `abort`. */
  async commit(files: string[]): Promise<void> {
    if (this.committing || this.aborting) {
      throw new MillraceError('MILLRACE_INTERNAL', `The output ${this.path} was already committed or aborted.`);
    }
    await (this.committing = this.publish(files));
  }

  /**
   * Removes all that this save created, even while attempts still write, and after any commit has ended. A folder in
   * which something else has put a file stays. Later calls do nothing, so they cannot harm a new save at the same path.
   */
  abort(): Promise<void> {
    return (this.aborting ??= this.removeAll());
  }

  private async publish(files: string[]): Promise<void> {
    try {
      await mapLimited(Array.from(files), (name, partition) => this.publishPart(name, partition));
      await this.removeTemporary();
      this.published.push(SUCCESS);
      await writeFile(join(this.path, SUCCESS), '');
    } catch (cause) {
      throw ioError('commit the output', this.path, cause);
    }
  }

  private async publishPart(name: string, partition: number): Promise<void> {
    if (!isAttemptName(name, partition)) {
      throw new MillraceError('MILLRACE_INTERNAL', `${JSON.stringify(name)} is not a file of partition ${partition}.`);
    }
    const source = join(this.path, TEMPORARY, name);
    try {
      await rename(source, join(this.path, partName(partition)));
    } catch (cause) {
      if (!isMissing(cause)) throw cause;
      const message = `Cannot commit ${source}: a task wrote it, but it is not there. ${SHARED_PATH_HINT}`;
      throw new MillraceError('MILLRACE_IO', message, { cause });
    }
    this.published.push(partName(partition));
  }

  private async removeAll(): Promise<void> {
    await Promise.allSettled([this.committing]);
    try {
      // `_SUCCESS` goes first, so that it never vouches for a folder that lacks a part.
      if (this.published.includes(SUCCESS)) await rm(join(this.path, SUCCESS), { force: true });
      await mapLimited(this.published, (name) => rm(join(this.path, name), { force: true }));
      await this.removeTemporary();
      await removeIfEmpty(this.made);
    } catch (cause) {
      throw ioError('remove the unfinished output', this.path, cause);
    }
  }

  /** The rename comes first, so that a late attempt cannot add a file to the folder while it is being emptied. */
  private async removeTemporary(): Promise<void> {
    const retired = join(this.path, RETIRED);
    try {
      await rename(join(this.path, TEMPORARY), retired);
    } catch (error) {
      if (!isMissing(error)) throw error;
    }
    await rm(retired, { recursive: true, force: true, maxRetries: 5, retryDelay: 20 });
  }
}

/** Makes a folder and its missing parents, and adds each to `made`. False if something is at the path already. */
async function makeFolder(path: string, made: string[], parentExists = false): Promise<boolean> {
  try {
    await mkdir(path);
  } catch (error) {
    if (hasCode(error, 'EEXIST')) return false;
    if (!hasCode(error, 'ENOENT') || parentExists || dirname(path) === path) throw error;
    await makeFolder(dirname(path), made);
    return makeFolder(path, made, true);
  }
  made.push(path);
  return true;
}

async function removeIfEmpty(folders: readonly string[]): Promise<void> {
  for (const folder of folders.toReversed()) {
    try {
      await rmdir(folder);
    } catch (error) {
      if (hasCode(error, 'ENOTEMPTY', 'EEXIST')) return;
      if (!isMissing(error)) throw error;
    }
  }
}
