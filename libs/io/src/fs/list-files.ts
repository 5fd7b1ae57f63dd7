import { stat } from 'node:fs/promises';
import { normalize } from 'node:path';
import { MillraceError } from '#plan';
import type { FileSplit, InputFile } from '../formats.js';
import { mapLimited } from '../map-limited.js';
import { steadily, type Watch } from '../saving/steadily.js';
import { splitFiles } from '../splits.js';
import type { Access } from './access.js';
import { badFile, notRegularFile, unlessMissing } from './errors.js';
import type { Entry, Lister } from './file-system.js';
import { fileSystemOf } from './file-systems.js';
import { byPath, expandGlob, VISIBLE } from './glob.js';
import { hasWildcard } from './glob-syntax.js';
import {
  checkLocation,
  childOf,
  isPartitionName,
  isRemote,
  LOST_AND_FOUND,
  nameOf,
  parentOf,
  resolveLocation,
  splitPathList,
} from './locations.js';

export interface ListOptions {
  /** Whether folders such as `day=2026-01-01` are searched. */
  entersPartitions?: boolean;
  /** Hears every name, hidden or not, of each folder that is listed whole. */
  onName?: (folder: string, name: string) => void;
}

/** What one entry of a list of paths names. */
export interface Listed {
  /** The deepest folder that the entry names with no wildcard. */
  base: string;
  files: InputFile[];
  /** The entry is the path of a file. */
  isFile?: boolean;
  /** Some of the files are in partitions' folders below what the entry matched. */
  isTree?: boolean;
}

/**
 * The files that a file, folder, glob or comma-separated list of them names, by Spark's rules. A list keeps its order;
 * folders and globs are sorted by code unit. A path that exists is always taken literally, whatever is in its name.
 */
export async function listFiles(location: string, cwd: string, access: Access = {}): Promise<InputFile[]> {
  return (await listEach(location, cwd, access)).flatMap(({ files }) => files);
}

/** The same, entry by entry. */
export function listEach(location: string, cwd: string, access: Access, options: ListOptions = {}): Promise<Listed[]> {
  return steadily((watch) => listAll(location, cwd, access, { ...options, watch }));
}

type Watched = ListOptions & { watch: Watch };

async function listAll(location: string, cwd: string, access: Access, options: Watched): Promise<Listed[]> {
  const list = splitPathList(location);
  if (list.length === 1) return [await listOne(location, cwd, access, options)];
  // A `..` can cancel the very segment that has the comma, and turn `a,b/../c` into the single path `c`.
  const mayBeOnePath = !/:\/.*,.*:\//s.test(location) && normalize(location).split(',').length >= list.length;
  if (mayBeOnePath && !list.slice(1).some(isRemote)) {
    const path = resolveLocation(location, cwd);
    if (await (await fileSystemOf(path, access)).stat(path)) return [await listOne(location, cwd, access, options)];
  }
  if (list.includes('')) throw new MillraceError('MILLRACE_INVALID_ARGUMENT', 'The list of paths has an empty entry.');
  return mapLimited(list, (entry) => listOne(entry, cwd, access, options));
}

async function listOne(location: string, cwd: string, access: Access, options: Watched): Promise<Listed> {
  const [pattern, path] = [checkLocation(location), resolveLocation(location, cwd)];
  const fs = overheard(options.watch.over(await fileSystemOf(path, access)), options);
  let isTree = false;
  const filesAt = async (entry: Entry): Promise<InputFile[]> => {
    if (entry.kind !== 'folder') return [inputFile(entry)];
    const children = await childrenOf(fs, entry.path, options);
    if (children.every(({ kind }) => kind !== 'folder')) return children.map(inputFile);
    isTree = true;
    return (await mapLimited(children, filesAt)).flat();
  };
  const entry = await fs.stat(path);
  if (entry?.kind === 'folder') return { base: path, files: await filesAt(entry), isTree };
  if (entry) return { base: parentOf(path)!, files: [inputFile(entry)], isFile: true };
  if (!hasWildcard(pattern))
    throw new MillraceError('MILLRACE_PATH_NOT_FOUND', `The input path ${path} does not exist.`);
  const { base, matches } = await expandGlob(fs, pattern, cwd);
  if (matches.length === 0) {
    const message = `The input pattern ${path} matches nothing. Names that start with _ or . are skipped.`;
    throw new MillraceError('MILLRACE_PATH_NOT_FOUND', message);
  }
  return { base, files: (await mapLimited(matches, filesAt)).flat(), isTree };
}

function overheard(fs: Lister, { onName }: ListOptions): Lister {
  if (!onName) return fs;
  return {
    stat: (path) => fs.stat(path),
    identify: fs.identify?.bind(fs),
    list: (folder, names) =>
      fs.list(folder, names.prefix ? names : { test: (name) => (onName(folder, name), names.test(name)) }),
  };
}

/** A column's name may start with `_`, so such folders count where there is nothing else. */
async function childrenOf(fs: Lister, path: string, { entersPartitions }: ListOptions): Promise<Entry[]> {
  const isPartition = (name: string): boolean => entersPartitions === true && isPartitionName(name);
  const all = await fs.list(path, {
    test: (name) => (VISIBLE.test(name) && name !== LOST_AND_FOUND) || isPartition(name),
  });
  const visible = all.filter((child) => VISIBLE.test(nameOf(child.path)));
  const children = (visible.length > 0 ? visible : all.filter(({ kind }) => kind === 'folder')).sort(byPath);
  const stray = children.find((child) => child.kind === 'folder' && !isPartition(nameOf(child.path)));
  if (!stray) return children;
  throw badFile(
    `The input folder ${path} holds another folder, ${nameOf(stray.path)}, and folders are not searched recursively. ` +
      `Use a glob: ${childOf(path, '*')} goes one level down, and ${childOf(path, '**')} takes every file below.`,
  );
}

function inputFile({ kind, path, size, version }: Entry): InputFile {
  if (kind === 'file') return { path, size, version };
  if (kind === 'special') throw notRegularFile(path);
  throw new MillraceError('MILLRACE_PATH_NOT_FOUND', `The input ${path} is a broken symbolic link.`);
}

/** For each file, text that changes when the file does. */
export function stampsOf(files: InputFile[]): Promise<string[]> {
  return mapLimited(files, async ({ path, size, version }) =>
    JSON.stringify([path, size, isRemote(path) ? version : (await unlessMissing(path, stat(path)))?.mtimeMs]),
  );
}

/** Cuts files into splits that follow their blocks, where the file system has them. */
export async function locateSplits(
  files: InputFile[],
  minPartitions: number,
  access: Access,
  splittable?: (file: InputFile) => boolean,
): Promise<FileSplit[]> {
  const located = files.filter(({ path, size }) => isRemote(path) && size > 0);
  const blocks = await mapLimited(located, async (file) => (await fileSystemOf(file.path, access)).blocks?.(file));
  const byFile = new Map(located.map((file, at) => [file, blocks[at]]));
  return splitFiles(files, minPartitions, { splittable, blocksOf: (file) => byFile.get(file) });
}
