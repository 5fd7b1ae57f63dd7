/** What Millrace needs of a file system. Every path is absolute, or a whole URL. */
import type { InputFile } from '../formats.js';
import type { Block } from '../splits.js';

/** The folder or marker, inside an output folder, that exists while attempts may write. */
export const TEMPORARY = '_temporary';

export interface Entry extends InputFile {
  kind: 'file' | 'folder' | 'special' | 'broken link';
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
  /** Starts an output folder, unless something is there. Of several callers at once, exactly one succeeds. */
  claim(folder: string): Promise<Claim | undefined>;
  /** Removes an output folder with all that is in it, and the drafts for it. */
  discard(folder: string): Promise<void>;
}

export type Lister = Pick<FileSystem, 'stat' | 'list' | 'identify'>;

/** An output folder that is ours. A draft is a file that an attempt has written, and that no reader sees yet. */
export interface Claim {
  publish(name: string, draft: string): Promise<void>;
  /** Removes the drafts that are left. No attempt can add one afterwards. */
  dropDrafts(): Promise<void>;
  /** The file appears whole or not at all. */
  create(name: string, text: string): Promise<void>;
  remove(name: string): Promise<void>;
  /** Removes the folders that were made, if they are empty. */
  release(): Promise<void>;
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
