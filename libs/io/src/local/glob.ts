// Globs are walked here, one segment at a time, because glob libraries pass over what they cannot read: a folder
// without permission, a link to a folder, a broken link, a pipe. Input must never go missing in silence.

import { lstat, readdir, realpath, stat } from 'node:fs/promises';
import { basename, join, parse, resolve, sep } from 'node:path';
import { expandBraces, hasWildcard, nameMatcher } from '../glob-syntax.js';
import { mapLimited } from '../map-limited.js';
import { unlessMissing } from './fs-errors.js';
import { isHidden } from './paths.js';

/**
 * The absolute paths that match a pattern, sorted, each once, none with a hidden name. A `**` segment stands for any
 * number of folders, and a pattern that has one matches no folders itself, so that no file is read twice.
 */
export async function expandGlob(pattern: string, cwd: string): Promise<string[]> {
  const { base, rest } = await existingStart(pattern, cwd);
  // When braces open the pattern, an alternative may be an absolute path.
  const startOf = (each: string): string => (rest === pattern ? resolve(base, parse(each).root) : base);
  const matches = (await mapLimited(expandBraces(rest), (each) => walk(startOf(each), each))).flat();
  return [...new Set(matches)].filter((path) => !isHidden(basename(path))).sort();
}

/** Leading folders that exist are taken literally, whatever characters their names have. */
async function existingStart(pattern: string, cwd: string): Promise<{ base: string; rest: string }> {
  const { root } = parse(pattern);
  const segments = pattern.slice(root.length).replaceAll(sep, '/').split('/');
  let base = resolve(cwd, root);
  while (segments.length > 1 && (await isFolder(join(base, segments[0]))))
    base = join(base, segments.shift() as string);
  return { base, rest: segments.join('/') };
}

async function walk(base: string, pattern: string): Promise<string[]> {
  const segments = pattern.split('/').filter((segment) => segment !== '');
  if (segments.at(-1) === '**') segments.push('*');
  let paths = [base];
  for (const segment of segments) paths = (await mapLimited(paths, stepFor(segment))).flat();
  if (!segments.includes('**')) return paths;
  const folders = await mapLimited(paths, isFolder);
  return paths.filter((_, i) => !folders[i]);
}

function stepFor(segment: string): (folder: string) => Promise<string[]> {
  if (segment === '**') return (folder) => foldersBelow(folder, []);
  if (!hasWildcard(segment)) {
    return async (folder) => {
      const path = join(folder, segment);
      return (await unlessMissing(path, lstat(path))) ? [path] : [];
    };
  }
  const matcher = nameMatcher(segment);
  return async (folder) =>
    (await visibleNames(folder)).filter((name) => matcher.test(name)).map((name) => join(folder, name));
}

/** A folder and all below it. Links are followed, except one that leads back to a folder on the way down. */
async function foldersBelow(folder: string, ancestors: readonly string[]): Promise<string[]> {
  if (!(await isFolder(folder))) return [];
  const real = await unlessMissing(folder, realpath(folder));
  if (real === undefined || ancestors.includes(real)) return [];
  const below = await mapLimited(await visibleNames(folder), (name) =>
    foldersBelow(join(folder, name), [...ancestors, real]),
  );
  return [folder, ...below.flat()];
}

async function visibleNames(folder: string): Promise<string[]> {
  const names = await unlessMissing(folder, readdir(folder));
  return names?.filter((name) => !isHidden(name)) ?? [];
}

async function isFolder(path: string): Promise<boolean> {
  return (await unlessMissing(path, stat(path)))?.isDirectory() ?? false;
}
