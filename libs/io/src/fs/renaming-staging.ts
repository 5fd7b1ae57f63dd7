/**
 * Staging on a disk or in HDFS. Each change to the output folder is a rename into or out of the staging folder, so
 * renaming that stops its owner at once, and where a file lies tells whether its step was taken.
 */
import { MillraceError } from '#plan';
import { mapLimited } from '../map-limited.js';
import { isMissing, SHARED_PATH_HINT } from './errors.js';
import { type FileSystem, type Staging, type Swap, TEMPORARY } from './file-system.js';
import { childOf, nameOf, parentOf } from './locations.js';
import type { Draft } from './output-names.js';

export interface RenamingFileSystem extends FileSystem {
  /** Makes its missing parents too. */
  makeFolder(path: string): Promise<void>;
  /** It replaces nothing, and makes no folder. */
  move(source: string, target: string): Promise<void>;
}

const OPEN_ATTEMPTS = 5;

export class RenamingStaging implements Staging {
  constructor(
    private readonly fs: RenamingFileSystem,
    private readonly folder: string,
    readonly path: string,
  ) {}

  async open(): Promise<void> {
    for (let attempt = 1; ; attempt++) {
      try {
        return await this.fs.makeFolder(childOf(this.path, TEMPORARY));
      } catch (error) {
        // A save that has just ended may remove an empty folder on the way.
        if (!isMissing(error) || attempt === OPEN_ATTEMPTS) throw error;
      }
    }
  }

  async prepare({ added }: Swap): Promise<void> {
    const drafts = await this.#drafts();
    const lost = added.find(({ id }) => !drafts.has(id));
    if (!lost) return;
    throw new MillraceError(
      'MILLRACE_IO',
      `Cannot commit ${childOf(this.folder, lost.name)}: a task wrote it, but it is not there. ${SHARED_PATH_HINT}`,
    );
  }

  async create(path: string, text: string): Promise<void> {
    const draft = childOf(this.path, crypto.randomUUID());
    await this.fs.write(draft, text);
    await this.fs.move(draft, path);
  }

  setAside(name: string, slot: number): Promise<void> {
    return this.fs.move(childOf(this.folder, name), this.#slot(slot));
  }

  publish({ name, id }: Draft): Promise<void> {
    return this.#place(this.#draft(id), name);
  }

  async withdraw({ added }: Swap): Promise<void> {
    const drafts = await this.#drafts();
    await mapLimited(added, async ({ name, id }) => {
      const path = childOf(this.folder, name);
      if (!drafts.has(id) && (await this.fs.stat(path))) await this.fs.move(path, this.#draft(id));
    });
  }

  async restore({ name }: { name: string }, slot: number): Promise<void> {
    if (await this.fs.stat(this.#slot(slot))) await this.#place(this.#slot(slot), name);
  }

  async seize(): Promise<Staging> {
    return new RenamingStaging(this.fs, this.folder, await this.#renamed('seized'));
  }

  // The rename comes first, so that a late attempt cannot add a file to the folder while it is being emptied.
  async remove(): Promise<void> {
    await this.fs.discard(await this.#renamed('removed'));
  }

  async #renamed(suffix: string): Promise<string> {
    const target = `${this.path}.${suffix}`;
    await this.fs.move(this.path, target).catch(async (error: unknown) => {
      if (await this.fs.stat(this.path)) throw error;
    });
    return target;
  }

  async #place(source: string, name: string): Promise<void> {
    const target = childOf(this.folder, name);
    if (name.includes('/')) await this.fs.makeFolder(parentOf(target)!);
    await this.fs.move(source, target);
  }

  async #drafts(): Promise<Set<string>> {
    const entries = await this.fs.list(childOf(this.path, TEMPORARY), { test: () => true });
    return new Set(entries.map(({ path }) => nameOf(path)));
  }

  #draft(id: string): string {
    return childOf(childOf(this.path, TEMPORARY), id);
  }

  /** It has no extension, so that no other program's glob takes it for data. */
  #slot(slot: number): string {
    return childOf(this.path, `old-${slot}`);
  }
}
