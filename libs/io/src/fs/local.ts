import { constants, existsSync, renameSync, type Stats } from 'node:fs';
import { lstat, mkdir, open, readdir, readFile, realpath, rm, rmdir, stat, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { mapLimited } from '../map-limited.js';
import { hasCode, isMissing, unlessMissing } from './errors.js';
import type { Entry } from './file-system.js';
import { type RenamingFileSystem, RenamingStaging } from './renaming-staging.js';

/** Without O_NONBLOCK, opening a pipe that has taken a file's place would wait for a writer for ever. */
export const READ_FLAGS = constants.O_RDONLY | (constants.O_NONBLOCK ?? 0);

export const localFileSystem: RenamingFileSystem = {
  stat: entryAt,

  async list(folder, { test }) {
    const found = (await unlessMissing(folder, readdir(folder, { withFileTypes: true }))) ?? [];
    const entries = await mapLimited(
      found.filter(({ name }) => test(name)),
      async (child) => {
        const entry = await entryAt(join(folder, child.name));
        return entry && child.isSymbolicLink() ? { ...entry, isLink: true } : entry;
      },
    );
    return entries.filter((entry) => entry !== undefined);
  },

  identify: (folder) => unlessMissing(folder, realpath(folder)),

  readWhole: (path) => unlessMissing(path, readFile(path)),

  async read(path, _version, position, length) {
    const file = await open(path, READ_FLAGS);
    const { buffer, bytesRead } = await file
      .read(Buffer.alloc(length), 0, length, position)
      .finally(() => file.close());
    return buffer.subarray(0, bytesRead);
  },

  write: (path, text) => writeFile(path, text, { flush: text !== '' }),

  remove: (path) => rm(path, { force: true }),

  // It may be a link, a mount point, or in a folder that is not ours to change.
  removeIfEmpty: (folder) =>
    rmdir(folder).catch((error: unknown) => {
      if (!isMissing(error) && !hasCode(error, 'ENOTEMPTY', 'EEXIST', 'EBUSY', 'EACCES', 'EPERM', 'EROFS')) throw error;
    }),

  makeFolder: async (path) => void (await mkdir(path, { recursive: true })),

  // It does not await, so that two names which this disk takes for one cannot both pass the check.
  move(source, target) {
    return new Promise((resolve) => {
      if (existsSync(target) && existsSync(source))
        throw new Error(`${target} exists. This disk may not tell upper from lower case in names`);
      resolve(renameSync(source, target));
    });
  },

  staging: (folder, path) => new RenamingStaging(localFileSystem, folder, path),

  discard: (folder) =>
    rm(folder, { recursive: true, force: true, maxRetries: 5, retryDelay: 20 }).catch((error: unknown) => {
      if (!isMissing(error)) throw error;
    }),
};

async function entryAt(path: string): Promise<Entry | undefined> {
  const now = Date.now();
  const stats = await unlessMissing(path, stat(path));
  if (!stats) return (await unlessMissing(path, lstat(path))) && { path, size: 0, kind: 'broken link' };
  if (stats.isDirectory()) return { path, size: 0, kind: 'folder' };
  const regular = stats.isFile() && (stats.size > 0 || !(await unlessMissing(path, isGenerated(path))));
  const version = marksOf(stats).join('') + now.toString(36);
  return {
    path,
    size: stats.size,
    kind: regular ? 'file' : 'special',
    version,
    stamp: `${stats.ino} ${stats.ctimeMs}`,
  };
}

/** The kernel stamps files by a clock that may be this far behind. */
const COARSE_CLOCK_MS = 20;

/** The length of a mark, and the greatest prime that it can hold. */
const [MARK, MARK_PRIME] = [4, 1_679_609];

/**
 * Whether another file has taken the path since it was listed. A file that has only grown is the same, and so is a
 * copy that an executor already had.
 */
export function isReplaced(version: string, stats: Stats): boolean {
  const [isOtherNumber, isBornAgain, isModified] = marksOf(stats).map(
    (mark, at) => !version.startsWith(mark, at * MARK),
  );
  const listed = parseInt(version.slice(3 * MARK), 36);
  // The number of a file that was removed is soon used again. Where no birth is recorded, Node gives the last change.
  const isOther = isOtherNumber || (isBornAgain && stats.birthtimeMs !== stats.ctimeMs);
  return isOther && isModified && stats.ctimeMs > listed - COARSE_CLOCK_MS;
}

/** The last digits of the file's number, birth and modification. They are few, since each split carries them. */
function marksOf({ ino, birthtimeMs, mtimeMs }: Stats): string[] {
  const numbers = [ino, Math.round(birthtimeMs * 1000), Math.round(mtimeMs * 1000)];
  return numbers.map((number) => (number % MARK_PRIME).toString(36).padStart(MARK, '0'));
}

/** Files that the kernel generates claim to be empty, and would silently give no rows. */
async function isGenerated(path: string): Promise<boolean> {
  const file = await open(path, READ_FLAGS);
  try {
    return (await file.read(Buffer.alloc(1), 0, 1, 0)).bytesRead > 0 && (await file.stat()).size === 0;
  } finally {
    await file.close();
  }
}
