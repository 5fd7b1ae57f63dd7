/** A stream's state in a local folder: `state/LOG/ID.PARENT` is one piece. */
import { mkdir, readdir, readFile, rm, rmdir } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { AFTER_ALL_PIECES, STATE_NAME, type StateCommit, type StateLink } from '#plan';
import { explained, syncFolder, unlessNoFile, writeDurably } from './disk.js';
import { type Logs, spentOf } from './local-stream.js';

const PIECE = /^([a-z0-9-]+)\.([a-z0-9-]+)$/;
/** Stands for no parent, since a name may not end with a dot on Windows. */
const FIRST = 'first';

export class FolderLogs implements Logs {
  readonly #root: string;

  constructor(
    private readonly stream: string,
    folder: string,
  ) {
    this.#root = join(folder, 'state');
  }

  write(log: string, link: StateLink, bytes: Uint8Array): Promise<void> {
    return explained(this.stream, this.#root, async () => {
      const folder = join(this.#root, log);
      if (link.parent === '' && (await mkdir(folder, { recursive: true })))
        await Promise.all([this.#root, dirname(this.#root)].map(syncFolder));
      await writeDurably(this.#pathOf(log, link), bytes);
      await syncFolder(folder);
    });
  }

  async list(log: string): Promise<StateLink[]> {
    return (await this.#namesIn(join(this.#root, log))).flatMap((name) => {
      const [, id, parent] = PIECE.exec(name) ?? [];
      return id ? [{ id, parent: parent === FIRST ? '' : parent }] : [];
    });
  }

  read(log: string, link: StateLink): Promise<Uint8Array | undefined> {
    return explained(this.stream, this.#root, () => unlessNoFile(readFile(this.#pathOf(log, link))));
  }

  async spend(commit: StateCommit): Promise<void> {
    const logs = commit.only ? (await this.#namesIn(this.#root)).filter((name) => STATE_NAME.test(name)) : [];
    for (const [log, before] of spentOf(commit, logs)) {
      const spent = (await this.list(log)).filter(({ id }) => id < before);
      await Promise.all(spent.map((link) => rm(this.#pathOf(log, link), { force: true })));
      // A folder in which something else has put a file stays.
      if (before === AFTER_ALL_PIECES) await rmdir(join(this.#root, log)).catch(() => {});
    }
  }

  async #namesIn(folder: string): Promise<string[]> {
    return (await explained(this.stream, this.#root, () => unlessNoFile(readdir(folder)))) ?? [];
  }

  #pathOf(log: string, { id, parent }: StateLink): string {
    return join(this.#root, log, `${id}.${parent || FIRST}`);
  }
}
