import { randomUUID } from 'node:crypto';
import { linkSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { messageOf, MillraceError } from '#plan';
import { isRemote } from '../fs/locations.js';
import type { Remote } from '../remote.js';

const codeOf = (error: unknown): unknown => (error as NodeJS.ErrnoException).code;

/** Files that appear whole or not at all, and never change: of two writers of one name, the first wins. */
export interface WriteOnceFolder {
  read(name: string): Uint8Array | undefined;
  write(name: string, bytes: Uint8Array): void;
  remove(name: string): void;
}

/** A local folder must exist. */
export function writeOnceFolder(path: string, remote: Remote): WriteOnceFolder {
  if (!isRemote(path)) return new LocalFolder(path);
  return {
    read: (name) => remote.call('readWhole', `${path}/${name}`),
    write: (name, bytes) => remote.call('writeOnce', `${path}/${name}`, bytes),
    remove: (name) => remote.call('remove', `${path}/${name}`),
  };
}

class LocalFolder implements WriteOnceFolder {
  constructor(private readonly path: string) {}

  read(name: string): Uint8Array | undefined {
    try {
      return readFileSync(join(this.path, name));
    } catch (error) {
      if (codeOf(error) === 'ENOENT') return undefined;
      throw this.#failed('read', error);
    }
  }

  write(name: string, bytes: Uint8Array): void {
    const draft = join(this.path, `.${randomUUID()}`);
    try {
      writeFileSync(draft, bytes, { flush: true });
      linkSync(draft, join(this.path, name));
    } catch (error) {
      if (codeOf(error) !== 'EEXIST') throw this.#failed('write', error);
    } finally {
      rmSync(draft, { force: true });
    }
  }

  remove(name: string): void {
    rmSync(join(this.path, name), { force: true });
  }

  #failed(verb: string, cause: unknown): MillraceError {
    const remedy = 'Check that it has room, and that every executor sees it at this path.';
    return new MillraceError(
      'MILLRACE_IO',
      `Could not ${verb} in the folder ${this.path}: ${messageOf(cause)}. ${remedy}`,
      { cause },
    );
  }
}
