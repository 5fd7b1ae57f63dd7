import { open } from 'node:fs/promises';
import { hasCode } from '#io';
import { messageOf, MillraceError } from '#plan';

export function unlessNoFile<T>(work: Promise<T>): Promise<T | undefined> {
  return work.catch((error: unknown) => (hasCode(error, 'ENOENT') ? undefined : Promise.reject(error as Error)));
}

/** The file's name is durable only once its folder has been synced too. */
export async function writeDurably(path: string, data: string | Uint8Array): Promise<void> {
  const file = await open(path, 'w');
  await file
    .writeFile(data)
    .then(() => file.sync())
    .finally(() => file.close());
}

export async function syncFolder(path: string): Promise<void> {
  if (process.platform === 'win32') return;
  const folder = await open(path);
  await folder.sync().finally(() => folder.close());
}

export function explained<T>(stream: string, folder: string, work: () => Promise<T>): Promise<T> {
  return work().catch((cause: unknown) => {
    if (cause instanceof MillraceError) throw cause;
    const message = `Cannot keep the stream ${stream} in ${folder}: ${messageOf(cause)}. Check the disk.`;
    throw new MillraceError('MILLRACE_IO', message, { cause });
  });
}
