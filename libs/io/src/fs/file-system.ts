/** What Millrace needs of a file system. Every path is absolute, or a whole URL. */
import type { InputFile } from '../formats.js';
import type { Block } from '../splits.js';
import type { Draft } from './output-names.js';

/** The folder, inside an output folder, that exists while saves are under way. Each has a staging folder in it. */
export const WORK = '_temporary-millrace';

/** The folder or marker, inside a staging folder, that exists while attempts may write. */
export const TEMPORARY = '_temporary';

export interface Entry extends InputFile {
  kind: 'file' | 'folder' | 'special' | 'broken link';
  /** Changes when a file is written again, even with the same bytes. `stat` gives it. */
  stamp?: string;
  /** Known only to a listing. */
  isLink?: boolean;
}

/** Which names of a folder to list. */
export interface NameFilter {
  test(name: string): boolean;
  /** What all of them start with. */
  prefix?: string;
}

export interface FileSystem {
  stat(path: string): Promise<Entry | undefined>;
  /** In any order. Nothing, if there is no such folder. */
  list(folder: string, names: NameFilter): Promise<Entry[]>;
  /** The same for every path to a folder, where there are links. */
  identify?(folder: string): Promise<string | undefined>;
  /** A small file, or `undefined` if there is none. */
  readWhole(path: string): Promise<Uint8Array | undefined>;
  blocks?(file: InputFile): Promise<Block[]>;
  read(path: string, version: string | undefined, position: number, length: number): Promise<Uint8Array>;
  /** Makes or replaces a small file. It fails if there are real folders and the file's is missing. */
  write(path: string, text: string): Promise<void>;
  remove(path: string): Promise<void>;
  removeIfEmpty(folder: string): Promise<void>;
  /** Removes a folder with all that is in it, and the drafts for it. */
  discard(folder: string): Promise<void>;
  /** `path` is that of the staging folder, in the `WORK` of `folder`. */
  staging(folder: string, path: string): Staging;
}

export type Lister = Pick<FileSystem, 'stat' | 'list' | 'identify'>;

/** What a save does to its output folder. Names are relative to that, with slashes. */
export interface Swap {
  /** Each is set aside in the slot that has its index. */
  removed: { name: string; version?: string }[];
  added: Draft[];
}

/** Where one save keeps its drafts, which no reader sees, and the old files that it may yet have to put back. */
export interface Staging {
  readonly path: string;
  /** Makes it, and any folder above it. */
  open(): Promise<void>;
  /** Does all that it can of the swap without changing the output folder. */
  prepare(swap: Swap): Promise<void>;
  /** Writes a new file, which appears whole or not at all. */
  create(path: string, text: string): Promise<void>;
  setAside(name: string, slot: number): Promise<void>;
  publish(draft: Draft): Promise<void>;
  /** Takes back those of the new files that were published. It can be repeated, even after `restore`. */
  withdraw(swap: Swap): Promise<void>;
  /** Puts back an old file, if it was set aside. */
  restore(old: Swap['removed'][number], slot: number): Promise<void>;
  /** Takes it from its owner, whose `TEMPORARY` is then gone, and who can publish no more. */
  seize(): Promise<Staging>;
  /** No attempt can add a draft afterwards. */
  remove(): Promise<void>;
}

/** What tasks ask of a file system across the network. The first argument is always a path. */
export interface RemoteCalls {
  /** Fails if the file is no longer at `version`, where one is given. */
  read(path: string, version: string | undefined, position: number, length: number): Promise<Uint8Array>;
  /** Uploads a local file, as a draft of `name`. */
  stage(folder: string, name: string, localPath: string): Promise<string>;
  readWhole(path: string): Promise<Uint8Array | undefined>;
  /** The file appears whole or not at all. If it exists, it stays as it is. */
  writeOnce(path: string, bytes: Uint8Array): Promise<void>;
  remove(path: string): Promise<void>;
}

export type RemoteFileSystem = FileSystem & RemoteCalls;
