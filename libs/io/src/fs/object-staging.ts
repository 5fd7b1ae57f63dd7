/** Staging in S3, where a draft is an unfinished upload, and an old file is kept by a copy that the store makes. */
import { createHash } from 'node:crypto';
import { mapLimited } from '../map-limited.js';
import { badFile } from './errors.js';
import { type Entry, type FileSystem, type Staging, type Swap, TEMPORARY } from './file-system.js';
import { nameOf } from './locations.js';
import type { Draft } from './output-names.js';

export interface ObjectStore extends FileSystem {
  copy(source: Entry, target: string): Promise<void>;
  complete(path: string, draft: string): Promise<void>;
  abortUploads(folder: string, isChosen: (uploadId: string) => boolean): Promise<void>;
}

/** The name of the object that says which of a folder's saves an upload belongs to. */
export function uploadMark(uploadId: string): string {
  return `upload-${createHash('sha256').update(uploadId).digest('hex').slice(0, 32)}`;
}

export class ObjectStaging implements Staging {
  constructor(
    private readonly store: ObjectStore,
    private readonly folder: string,
    readonly path: string,
  ) {}

  open(): Promise<void> {
    return this.store.write(`${this.path}/${TEMPORARY}`, '');
  }

  async prepare({ removed }: Swap): Promise<void> {
    await mapLimited(removed, async ({ name }, slot) => {
      const old = await this.store.stat(`${this.folder}/${name}`);
      if (!old) throw badFile(`Something removed ${this.folder}/${name} while a save was replacing it. Save again.`);
      await this.store.copy(old, `${this.path}/old-${slot}`);
    });
  }

  create(path: string, text: string): Promise<void> {
    return this.store.write(path, text);
  }

  setAside(name: string): Promise<void> {
    return this.store.remove(`${this.folder}/${name}`);
  }

  publish({ name, id }: Draft): Promise<void> {
    return this.store.complete(`${this.folder}/${name}`, id);
  }

  /** A file that has an old one's name is left for `restore` to write over. */
  async withdraw({ added, removed }: Swap): Promise<void> {
    await this.#abortUploads();
    const old = new Set(removed.map(({ name }) => name));
    await mapLimited(added, async ({ name }) => old.has(name) || this.setAside(name));
  }

  async restore({ name, version }: Swap['removed'][number], slot: number): Promise<void> {
    const path = `${this.folder}/${name}`;
    if ((await this.store.stat(path))?.version === version) return;
    const copy = await this.store.stat(`${this.path}/old-${slot}`);
    if (!copy) throw badFile(`${path} cannot be put back, because its copy in ${this.path} is gone.`);
    await this.store.copy(copy, path);
  }

  async seize(): Promise<Staging> {
    await this.store.remove(`${this.path}/${TEMPORARY}`);
    await this.#abortUploads();
    return this;
  }

  async remove(): Promise<void> {
    await this.seize();
    await mapLimited(await this.store.list(this.path, { test: () => true }), ({ path }) => this.store.remove(path));
  }

  async #abortUploads(): Promise<void> {
    const marks = await this.store.list(this.path, { prefix: 'upload-', test: () => true });
    const ours = new Set(marks.map(({ path }) => nameOf(path)));
    if (ours.size > 0) await this.store.abortUploads(this.folder, (uploadId) => ours.has(uploadMark(uploadId)));
  }
}
