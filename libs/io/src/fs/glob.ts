// Globs are walked here, one segment at a time, because glob libraries know only local files, and pass over what they
// cannot read: a folder without permission, a broken link, a pipe. Input must never go missing in silence.

import { parse, resolve, sep } from 'node:path';
import { mapLimited } from '../map-limited.js';
import type { Entry, Lister, NameFilter } from './file-system.js';
import { expandBraces, hasWildcard, nameMatcher } from './glob-syntax.js';
import { childOf, isHidden, isRemote, nameOf, urlParts } from './locations.js';

export const VISIBLE: NameFilter = { test: (name) => !isHidden(name) };

export function byPath(a: Entry, b: Entry): number {
  return a.path < b.path ? -1 : Number(a.path > b.path);
}

/**
 * What matches a pattern, sorted, each once, none with a hidden name. A `**` segment stands for any number of folders,
 * and a pattern that has one matches no folders itself, so that no file is read twice. `base` is the folder that
 * the pattern names before its first wildcard.
 */
export async function expandGlob(
  fs: Lister,
  pattern: string,
  cwd: string,
): Promise<{ base: string; matches: Entry[] }> {
  const { base, rest } = await literalStart(fs, pattern, cwd);
  // When braces open the pattern, an alternative may be an absolute path.
  const startOf = (each: string): string => (rest === pattern ? resolve(base, parse(each).root) : base);
  const matches = (await mapLimited(expandBraces(rest), (each) => walk(fs, startOf(each), each))).flat();
  const distinct = new Map(matches.map((entry) => [entry.path, entry]));
  return { base, matches: [...distinct.values()].filter(({ path }) => !isHidden(nameOf(path))).sort(byPath) };
}

/** Leading folders that exist are taken literally, whatever characters their names have. */
async function literalStart(fs: Lister, pattern: string, cwd: string): Promise<{ base: string; rest: string }> {
  const remote = isRemote(pattern);
  const root = remote ? pattern.slice(0, -urlParts(pattern).path.length) : parse(pattern).root;
  const segments = remote
    ? pattern.slice(root.length + 1).split('/')
    : pattern.slice(root.length).replaceAll(sep, '/').split('/');
  let base = remote ? root : resolve(cwd, root);
  const isLiteral = async (name: string): Promise<boolean> =>
    !hasWildcard(name) || (await fs.stat(childOf(base, name)))?.kind === 'folder';
  while (segments.length > 1 && (await isLiteral(segments[0]))) base = childOf(base, segments.shift()!);
  return { base, rest: segments.join('/') };
}

async function walk(fs: Lister, base: string, pattern: string): Promise<Entry[]> {
  const segments = pattern.split('/').filter((segment) => segment !== '');
  if (segments.at(-1) === '**') segments.push('*');
  let entries: Entry[] = [{ path: base, kind: 'folder', size: 0 }];
  for (const segment of segments) entries = (await mapLimited(entries.filter(isFolder), stepFor(fs, segment))).flat();
  return segments.includes('**') ? entries.filter((entry) => !isFolder(entry)) : entries;
}

function stepFor(fs: Lister, segment: string): (folder: Entry) => Promise<Entry[]> {
  if (segment === '**') return (folder) => foldersBelow(fs, folder, []);
  if (!hasWildcard(segment)) return async ({ path }) => [(await fs.stat(childOf(path, segment))) ?? []].flat();
  const matcher = nameMatcher(segment);
  const prefix = segment.slice(0, segment.search(/[*?[{\\]/));
  return ({ path }) => fs.list(path, { prefix, test: (name) => VISIBLE.test(name) && matcher.test(name) });
}

/** A folder and all below it. Links are followed, except one that leads back to a folder on the way down. */
async function foldersBelow(fs: Lister, folder: Entry, ancestors: readonly string[]): Promise<Entry[]> {
  const real = fs.identify ? await fs.identify(folder.path) : folder.path;
  if (real === undefined || ancestors.includes(real)) return [];
  const children = (await fs.list(folder.path, VISIBLE)).filter(isFolder);
  return [folder, ...(await mapLimited(children, (child) => foldersBelow(fs, child, [...ancestors, real]))).flat()];
}

function isFolder({ kind }: Entry): boolean {
  return kind === 'folder';
}
