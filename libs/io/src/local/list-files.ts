import type { Stats } from 'node:fs';
import { readdir, stat } from 'node:fs/promises';
import { join, normalize, resolve } from 'node:path';
import { MillraceError } from '#plan';
import { hasWildcard } from '../glob-syntax.js';
import { mapLimited } from '../map-limited.js';
import type { InputFile } from '../splits.js';
import { ioError, notRegularFile, unlessMissing } from './fs-errors.js';
import { expandGlob } from './glob.js';
import { isHidden, localPath, splitPathList } from './paths.js';

/**
 * The files that a file, folder, glob or comma-separated list of them names, by Spark's rules. A list keeps its order;
 * folders and globs are sorted by code unit. A path that exists is always taken literally, whatever is in its name.
 */
export async function listFiles(location: string, cwd: string): Promise<InputFile[]> {
  const local = localPath(location);
  const path = resolve(cwd, local);
  const list = splitPathList(location);
  // A `..` can cancel the very segment that has the comma, and turn `a,b/../c` into the single path `c`.
  const lostEntries = normalize(local).split(',').length < list.length;
  const stats = await unlessMissing(path, stat(path));
  if (stats && !lostEntries) return filesAt(path, stats);

  if (list.length > 1) {
    if (list.includes('')) {
      throw new MillraceError('MILLRACE_INVALID_ARGUMENT', `The list of paths "${location}" has an empty entry.`);
    }
    return (await mapLimited(list, (entry) => listFiles(entry, cwd))).flat();
  }

  if (!hasWildcard(local)) throw new MillraceError('MILLRACE_PATH_NOT_FOUND', `The input path ${path} does not exist.`);
  const matches = await expandGlob(local, cwd);
  if (matches.length === 0) {
    const message = `The input pattern ${path} matches nothing. Names that start with _ or . are skipped.`;
    throw new MillraceError('MILLRACE_PATH_NOT_FOUND', message);
  }
  return (await mapLimited(matches, async (match) => filesAt(match, await statListed(match)))).flat();
}

async function filesAt(path: string, stats: Stats): Promise<InputFile[]> {
  if (!stats.isDirectory()) return [inputFile(path, stats)];
  const names = await readdir(path).catch((cause: unknown) => Promise.reject(ioError('list', path, cause)));
  return mapLimited(names.filter((name) => !isHidden(name)).sort(), async (name) => {
    const child = join(path, name);
    const childStats = await statListed(child);
    if (!childStats.isDirectory()) return inputFile(child, childStats);
    throw new MillraceError(
      'MILLRACE_BAD_FILE',
      `The input folder ${path} holds another folder, ${name}, and folders are not searched recursively. ` +
        `Use a glob: ${join(path, '*')} goes one level down, and ${join(path, '**')} takes every file below.`,
    );
  });
}

function inputFile(path: string, stats: Stats): InputFile {
  if (!stats.isFile()) throw notRegularFile(path);
  return { path, size: stats.size };
}

async function statListed(path: string): Promise<Stats> {
  const stats = await unlessMissing(path, stat(path));
  if (stats) return stats;
  const message = `The input ${path} is a broken symbolic link, or was removed while its folder was being listed.`;
  throw new MillraceError('MILLRACE_PATH_NOT_FOUND', message);
}
