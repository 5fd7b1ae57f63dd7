/** HDFS, through WebHDFS. Drafts are files in a staging folder's `_temporary`, and are published by renaming. */
import { MillraceError } from '#plan';
import type { InputFile } from '../formats.js';
import type { Block } from '../splits.js';
import type { HdfsOptions } from './access.js';
import { changed, saveEnded, vanished } from './errors.js';
import { type Entry, type NameFilter, type RemoteFileSystem, type Staging, TEMPORARY } from './file-system.js';
import { urlParts } from './locations.js';
import { type RenamingFileSystem, RenamingStaging } from './renaming-staging.js';
import { type Operation, WebHdfs } from './webhdfs.js';

const NOT_FOUND = 'FileNotFoundException';
const MISSING = [NOT_FOUND, 'ParentNotDirectoryException'];

interface FileStatus {
  pathSuffix: string;
  type: 'FILE' | 'DIRECTORY' | 'SYMLINK';
  length: number;
  fileId?: number;
}

interface Listing {
  DirectoryListing: { partialListing: { FileStatuses: { FileStatus: FileStatus[] } }; remainingEntries: number };
}

interface Locations {
  BlockLocations: { BlockLocation: { offset: number; length: number; hosts: string[] }[] };
}

function entryOf(path: string, { type, length, fileId }: FileStatus): Entry {
  const kind = ({ FILE: 'file', DIRECTORY: 'folder', SYMLINK: 'special' } as const)[type];
  return { path, kind, size: length, version: fileId?.toString(), stamp: fileId?.toString() };
}

const parentOf = (path: string): string => path.slice(0, path.lastIndexOf('/'));
const besides = (path: string): string => `${parentOf(path)}/.${crypto.randomUUID()}`;

export class HdfsFileSystem implements RemoteFileSystem, RenamingFileSystem {
  readonly #web: WebHdfs;

  constructor(options: HdfsOptions) {
    this.#web = new WebHdfs(options);
  }

  async stat(path: string): Promise<Entry | undefined> {
    const found = await this.#web.json<{ FileStatus: FileStatus }>(path, { op: 'GETFILESTATUS', allowed: MISSING });
    return found && entryOf(path, found.FileStatus);
  }

  async list(folder: string, { test }: NameFilter): Promise<Entry[]> {
    const entries: Entry[] = [];
    for (let params: Operation['params'] = {}; params;) {
      const page: Listing | undefined = await this.#web.json(folder, {
        op: 'LISTSTATUS_BATCH',
        params,
        allowed: MISSING,
      });
      const statuses: FileStatus[] = page?.DirectoryListing.partialListing.FileStatuses.FileStatus ?? [];
      for (const status of statuses) {
        const name = status.pathSuffix;
        // A file lists itself, with no name. The shell's `put` writes under a suffix until it is done.
        if (name !== '' && !name.endsWith('._COPYING_') && test(name))
          entries.push(entryOf(`${folder}/${name}`, status));
      }
      params = page?.DirectoryListing.remainingEntries ? { startAfter: statuses.at(-1)!.pathSuffix } : undefined;
    }
    return entries;
  }

  async blocks({ path }: InputFile): Promise<Block[]> {
    // Hadoop before 3.4, and gateways, may not know this operation. Locality is only a hint.
    const allowed = [...MISSING, 'IllegalArgumentException', 'UnsupportedOperationException', 'QueryParamException'];
    const found = await this.#web.json<Locations>(path, { op: 'GETFILEBLOCKLOCATIONS', allowed });
    const blocks = found?.BlockLocations.BlockLocation ?? [];
    return blocks.map(({ offset, length, hosts }) => ({ start: offset, end: offset + length, hosts }));
  }

  async read(path: string, version: string | undefined, offset: number, length: number): Promise<Uint8Array> {
    const reading = this.#web.bytes(path, { op: 'OPEN', params: { offset, length }, allowed: MISSING });
    await Promise.allSettled([reading]);
    // A read cannot be made conditional, so this looks afterwards whether it was of the file that was listed.
    const now = await this.stat(path);
    if (!now) throw vanished(path);
    if (version !== undefined && now.version !== version) throw changed(path, 'has other contents');
    const bytes = now.size >= offset + length ? await reading : undefined;
    if (bytes?.length !== length) throw changed(path, 'is shorter');
    return bytes;
  }

  readWhole(path: string): Promise<Uint8Array | undefined> {
    return this.#web.bytes(path, { op: 'OPEN', allowed: MISSING });
  }

  async writeOnce(path: string, bytes: Uint8Array): Promise<void> {
    const draft = besides(path);
    await this.#create(draft, bytes, true);
    if (await this.#rename(draft, path)) return;
    await this.remove(draft);
    if (!(await this.stat(path))) throw new MillraceError('MILLRACE_IO', `HDFS would not rename a file to ${path}.`);
  }

  async remove(path: string, recursive = false): Promise<void> {
    const allowed = ['PathIsNotEmptyDirectoryException'];
    await this.#web.bytes(path, { method: 'DELETE', op: 'DELETE', params: { recursive }, allowed });
  }

  async stage(folder: string, _name: string, localPath: string): Promise<string> {
    const draft = crypto.randomUUID();
    // It makes no folder, so an attempt that outlives its job cannot bring `_temporary` back.
    if (await this.#create(`${folder}/${TEMPORARY}/${draft}`, localPath, false)) return draft;
    throw saveEnded(folder);
  }

  async write(path: string, text: string): Promise<void> {
    if (!(await this.#create(path, Buffer.from(text), false))) throw saveEnded(parentOf(path));
  }

  async removeIfEmpty(folder: string): Promise<void> {
    if ((await this.stat(folder))?.kind === 'folder') await this.remove(folder);
  }

  async makeFolder(path: string): Promise<void> {
    await this.#web.bytes(path, { method: 'PUT', op: 'MKDIRS' });
  }

  async move(source: string, target: string): Promise<void> {
    if (await this.#rename(source, target)) return;
    throw new MillraceError('MILLRACE_IO', `Cannot rename ${source} to ${target}: it is gone, or the name is taken.`);
  }

  staging(folder: string, path: string): Staging {
    return new RenamingStaging(this, folder, path);
  }

  discard(folder: string): Promise<void> {
    return this.remove(folder, true);
  }

  /** It overwrites, so that it can be retried. False if the folder is missing and may not be made. */
  async #create(path: string, body: Uint8Array | string, createparent: boolean): Promise<boolean> {
    const params = { overwrite: true, createparent };
    const allowed = createparent ? [] : [NOT_FOUND];
    return (await this.#web.bytes(path, { method: 'PUT', op: 'CREATE', params, body, allowed })) !== undefined;
  }

  /** False if `target` is another file, or `source` is gone. */
  async #rename(source: string, target: string): Promise<boolean> {
    const params = { destination: urlParts(target).path };
    const before = await this.stat(source);
    const answer = await this.#web.json<{ boolean: boolean }>(source, { method: 'PUT', op: 'RENAME', params });
    // A retry of a request that got through is refused, and then the file is at the target.
    return answer!.boolean || (before?.version !== undefined && (await this.stat(target))?.version === before.version);
  }
}
