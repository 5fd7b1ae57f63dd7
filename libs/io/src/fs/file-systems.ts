/** Finds the file system of a path. Those across the network are loaded when first used. */
import type { Access } from './access.js';
import type { FileSystem, RemoteCalls, RemoteFileSystem } from './file-system.js';
import { localFileSystem } from './local.js';
import { isRemote } from './locations.js';

const MAX_KEPT = 16;
const kept = new Map<string, Promise<RemoteFileSystem>>();

export async function fileSystemOf(path: string, access: Access): Promise<FileSystem> {
  return isRemote(path) ? remoteOf(path, access) : localFileSystem;
}

function remoteOf(path: string, { s3 = {}, hdfs = {} }: Access): Promise<RemoteFileSystem> {
  const isS3 = path.startsWith('s3');
  const key = JSON.stringify(isS3 ? { s3 } : { hdfs });
  if (!kept.has(key)) {
    if (kept.size === MAX_KEPT) kept.clear();
    kept.set(
      key,
      isS3
        ? import('./s3.js').then(({ S3FileSystem }) => new S3FileSystem(s3))
        : import('./hdfs.js').then(({ HdfsFileSystem }) => new HdfsFileSystem(hdfs)),
    );
  }
  return kept.get(key)!;
}

export type RemoteRequest = {
  [Method in keyof RemoteCalls]: { access: Access; method: Method; args: Parameters<RemoteCalls[Method]> };
}[keyof RemoteCalls];

/** Carries out a task's request. It runs beside the task, whose own thread is blocked. */
export async function serveRemote({ access, method, args }: RemoteRequest): Promise<unknown> {
  const fileSystem = await remoteOf(args[0], access);
  return Reflect.apply(fileSystem[method], fileSystem, args);
}
