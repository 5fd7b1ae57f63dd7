/** Stops a save at each of its changes to a file system in turn, and checks what is then seen. */
import { join } from 'node:path';
import { expect, vi } from 'vitest';
import type { Access } from '../fs/access.js';
import type { RemoteFileSystem } from '../fs/file-system.js';
import { fileSystemOf } from '../fs/file-systems.js';
import { listEach } from '../fs/list-files.js';
import { isRemote } from '../fs/locations.js';
import type { Draft } from '../fs/output-names.js';
import type { SaveMode } from '../saving/modes.js';
import { OutputFolder } from '../saving/output-folder.js';
import { AttemptFiles } from '../task/attempt-files.js';
import { noRemote } from './run.js';
import { scratch } from './scratch.js';

type Files = Record<string, string>;

const CHANGES = ['write', 'remove', 'removeIfEmpty', 'discard', 'makeFolder', 'move', 'copy', 'complete'];

/** Writes the drafts, and gives a function that commits them as a driver does. */
export async function drafted(path: string, mode: SaveMode, files: Files, access: Access = {}) {
  const folder = (await OutputFolder.at(path, access, { mode }))!;
  const [staging, fs] = [await folder.open(), (await fileSystemOf(path, access)) as RemoteFileSystem];
  const drafts: Draft[] = [];
  for (const [name, text] of Object.entries(files)) {
    if (isRemote(path)) drafts.push({ name, id: await fs.stage(staging, name, join(scratch({ text }), 'text')) });
    else {
      const attempt = new AttemptFiles(staging, noRemote, scratch);
      attempt.create(name).write(text);
      drafts.push(...attempt.finish());
    }
  }
  return (): Promise<void> => folder.commit(drafts).finally(() => folder.abort());
}

/** What a reader gets. */
export async function seenIn(path: string, access: Access = {}): Promise<Files> {
  const [fs, seen] = [await fileSystemOf(path, access), {} as Files];
  const listed = await listEach(path, '/', access, { entersPartitions: true }).catch((error: { code: string }) => {
    if (error.code === 'MILLRACE_PATH_NOT_FOUND') return [];
    throw error as unknown as Error;
  });
  for (const file of listed.flatMap(({ files }) => files))
    seen[file.path.slice(path.length + 1)] = Buffer.from((await fs.readWhole(file.path))!).toString();
  return seen;
}

/** Runs `work`, and calls `before` ahead of each change, with its number. */
export async function stepping<T>(
  path: string,
  access: Access,
  before: (step: number) => unknown,
  work: () => Promise<T>,
): Promise<T> {
  const fs = (await fileSystemOf(path, access)) as unknown as Record<string, (...args: unknown[]) => unknown>;
  let step = 0;
  const spies = CHANGES.filter((method) => method in fs).map((method) => {
    const real = fs[method].bind(fs);
    return vi.spyOn(fs, method).mockImplementation(async (...args) => (await before(step++), real(...args)));
  });
  return work().finally(() => spies.forEach((spy) => spy.mockRestore()));
}

const OLD = { 'k=1/part-00000': 'old 1', 'k=1/part-00001': 'old 2', 'k=2/part-00000': 'old 3' };
const NEW = { 'k=1/part-00000': 'new 1', 'k=3/part-00000': 'new 2' };
const ADDED = { 'k=1/part-00002': 'new 1', 'k=3/part-00000': 'new 2' };

export const STORIES = {
  error: { before: {}, files: NEW, after: NEW },
  overwrite: { before: OLD, files: NEW, after: NEW },
  overwritePartitions: { before: OLD, files: NEW, after: { ...NEW, 'k=2/part-00000': 'old 3' } },
  append: { before: OLD, files: ADDED, after: { ...OLD, ...ADDED } },
};

export interface Interruption {
  mode: keyof typeof STORIES;
  /** Whether every later change fails too, as if the driver had died. If not, only the one does. */
  dies: boolean;
  /** Tries only every so many steps. */
  stride?: number;
}

/** Gives how many steps it stopped the save at. */
export async function interruptEach(root: string, { mode, dies, stride = 1 }: Interruption, access: Access = {}) {
  const { before, files, after } = STORIES[mode];
  for (let tried = 0; ; tried++) {
    const [at, path] = [tried * stride, `${root}/${tried}`];
    let isReached = false;
    const failing = (first: number, last: number) => (step: number) => {
      if (step >= first && step <= last) throw ((isReached = true), new Error('stopped'));
    };
    if (mode !== 'error') await (await drafted(path, 'error', before, access))();
    const commit = await drafted(path, mode, files, access);
    const [{ status }] = await Promise.allSettled([stepping(path, access, failing(at, dies ? Infinity : at), commit)]);
    if (!isReached) return tried;

    // The reader that undoes it dies too, each time somewhere else.
    if (dies)
      await Promise.allSettled([
        stepping(path, access, failing((3 * tried) % 14, Infinity), () => seenIn(path, access)),
      ]);
    const expected = status === 'fulfilled' ? after : before;
    // A retry must manage with no reader before it, as well as with one.
    if (tried % 2 === 0 || status === 'fulfilled')
      expect(await seenIn(path, access), `at step ${at}`).toEqual(expected);
    if (status === 'fulfilled') continue;
    await (
      await drafted(path, mode, files, access)
    )();
    const left = await (await fileSystemOf(path, access)).list(path, { test: (name) => name.startsWith('_') });
    expect([await seenIn(path, access), left.map((entry) => entry.path)], `at step ${at}`).toEqual([
      after,
      [`${path}/_SUCCESS`],
    ]);
  }
}
