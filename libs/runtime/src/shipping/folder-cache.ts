import { mkdir, readdir, readFile, rename, rm, stat, utimes, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { Mutex } from '#async';
import { MillraceError } from '#plan';

const KEY = /^[\da-f]{64}$/;
const DRAFT = /^[\da-f]{64}\.draft$/;
const SIZE_FILE = '.bytes';

interface Entry {
  bytes: number;
  usedAt: number;
  /** The contexts that may still load from it. */
  users: Set<string>;
}

/** Folders by the hash of what is in them, up to a size. Those that no open context uses go first, the oldest first. */
export class FolderCache {
  readonly #entries = new Map<string, Entry>();
  readonly #mutex = new Mutex();
  #opened?: Promise<void>;

  constructor(
    readonly root: string,
    private readonly maxBytes: number,
  ) {}

  /** Whether it has the folder, which then stays for as long as the context does. */
  async use(key: string, context: string): Promise<boolean> {
    if (!KEY.test(key)) throw new MillraceError('MILLRACE_CORRUPT_DATA', 'The driver sent a hash that is none.');
    await (this.#opened ??= this.#open());
    const entry = this.#entries.get(key);
    if (!entry) return false;
    entry.users.add(context);
    entry.usedAt = Date.now();
    // Whatever tidies a machine's temporary files may have taken it.
    const isThere = await utimes(join(this.root, key, SIZE_FILE), new Date(), new Date()).then(
      () => true,
      () => false,
    );
    if (!isThere) this.#entries.delete(key);
    return isThere;
  }

  /** Throws unless that much could ever fit. */
  checkRoom(what: string, bytes: number): void {
    if (bytes > this.maxBytes) throw this.#full(what, bytes);
  }

  /** The folder appears whole or not at all. */
  add(
    what: string,
    key: string,
    bytes: number,
    context: string,
    fill: (folder: string) => Promise<void>,
  ): Promise<void> {
    return this.#mutex.take(async () => {
      if (await this.use(key, context)) return;
      await this.#makeRoom(what, bytes);
      const [draft, folder] = [join(this.root, `${key}.draft`), join(this.root, key)];
      try {
        await fill(draft);
        await writeFile(join(draft, SIZE_FILE), `${bytes}`);
        await rm(folder, { recursive: true, force: true });
        await rename(draft, folder);
      } finally {
        await rm(draft, { recursive: true, force: true });
      }
      this.#entries.set(key, { bytes, usedAt: Date.now(), users: new Set([context]) });
    });
  }

  release(context: string): void {
    for (const { users } of this.#entries.values()) users.delete(context);
  }

  async #open(): Promise<void> {
    await mkdir(this.root, { recursive: true, mode: 0o700 });
    for (const name of await readdir(this.root)) {
      if (DRAFT.test(name)) await rm(join(this.root, name), { recursive: true, force: true });
      const sizeFile = join(this.root, name, SIZE_FILE);
      const stats = KEY.test(name) && (await stat(sizeFile).catch(() => undefined));
      if (stats)
        this.#entries.set(name, {
          bytes: Number(await readFile(sizeFile, 'utf8')),
          usedAt: stats.mtimeMs,
          users: new Set(),
        });
    }
  }

  async #makeRoom(what: string, bytes: number): Promise<void> {
    const oldestFirst = [...this.#entries].sort(([, a], [, b]) => a.usedAt - b.usedAt);
    let total = oldestFirst.reduce((sum, [, entry]) => sum + entry.bytes, bytes);
    for (const [key, entry] of oldestFirst) {
      if (total <= this.maxBytes || entry.users.size > 0) continue;
      this.#entries.delete(key);
      total -= entry.bytes;
      await rm(join(this.root, key), { recursive: true, force: true });
    }
    if (total > this.maxBytes) throw this.#full(what, total);
  }

  #full(what: string, bytes: number): MillraceError {
    const [needed, limit] = [bytes, this.maxBytes].map((it) => Math.ceil(it / 2 ** 20));
    return new MillraceError(
      'MILLRACE_IO',
      `To hold ${what}, this executor's cache needs ${needed} MB, and it may have ${limit}. Raise MILLRACE_PACKAGE_CACHE_MB.`,
    );
  }
}
