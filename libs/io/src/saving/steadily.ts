/** Listings that show a saved folder as it was before some save or after it, and never in between. */
import { messageOf, MillraceError } from '#plan';
import { type Entry, type FileSystem, type Lister, type NameFilter, WORK } from '../fs/file-system.js';
import { childOf, parentOf } from '../fs/locations.js';
import { SUCCESS } from '../fs/output-names.js';
import { mapLimited } from '../map-limited.js';
import { claimsAmong, tablesAbove, unlessDenied, untilSettled, workIn } from './turns.js';

const ATTEMPTS = 50;

/** Runs `look` again for as long as a save has published in one of the folders that it listed through `watch`. */
export async function steadily<T>(look: (watch: Watch) => Promise<T>): Promise<T> {
  for (let attempt = 1; ; attempt++) {
    const watch = new Watch();
    const looking = look(watch);
    await Promise.allSettled([looking]);
    const changed = await watch.changed();
    if (changed === undefined) return looking;
    if (attempt === ATTEMPTS)
      throw new MillraceError(
        'MILLRACE_IO',
        `Saves changed ${changed} each of the ${ATTEMPTS} times that it was listed. Try again, or name fewer partitions.`,
      );
  }
}

interface State {
  fs: FileSystem;
  work: string[];
  /** Each commit writes a new `_SUCCESS`. */
  committed?: string;
}

export class Watch {
  readonly #before = new Map<string, Promise<State>>();
  readonly #settled = new Map<string, Promise<unknown>>();
  readonly #listed = new Set<string>();

  over(fs: FileSystem): Lister {
    return {
      identify: fs.identify?.bind(fs),
      list: (folder, names) => this.#list(fs, folder, names),
      stat: (path) => this.#stat(fs, path),
    };
  }

  /** A folder in which a save has published since it was first looked at. */
  async changed(): Promise<string | undefined> {
    const changed = await mapLimited([...this.#before], async ([folder, looking]) => {
      const before = await looking;
      const work: string[] = await workIn(before.fs, folder).catch(unlessDenied([]));
      const { committed } = await stateOf(before.fs, folder, work);
      const hasEnded = before.work.some((name) => !work.includes(name));
      return hasEnded || claimsAmong(work).length > 0 || committed !== before.committed ? folder : undefined;
    });
    return changed.find((folder) => folder !== undefined);
  }

  /** One file is never half replaced, so it is enough that no save is publishing around it. */
  async #stat(fs: FileSystem, path: string): Promise<Entry | undefined> {
    const parent = parentOf(path);
    const folders = parent === undefined ? [] : around(parent);
    for (const folder of folders)
      if (!this.#settled.has(folder)) this.#settled.set(folder, this.#before.get(folder) ?? settledWork(fs, folder));
    await Promise.all(folders.map((folder) => this.#settled.get(folder)!));
    return fs.stat(path);
  }

  async #list(fs: FileSystem, folder: string, names: NameFilter): Promise<Entry[]> {
    if (!this.#listed.has(parentOf(folder) ?? ''))
      await Promise.all(around(folder).map((each) => this.#note(fs, each)));
    this.#listed.add(folder);
    if (this.#before.has(folder)) return fs.list(folder, names);
    let hasWork = false;
    const test = (name: string): boolean => ((hasWork ||= name === WORK), names.test(name));
    const entries = await fs.list(folder, { ...names, test });
    // S3 shows no name that lacks the prefix.
    if (names.prefix && folder.startsWith('s3'))
      hasWork = (await workIn(fs, folder).catch(unlessDenied([]))).length > 0;
    if (!hasWork) return entries;
    // A folder of files is listed again by itself, so that a stream's newest batch does not hold up the list of them all.
    const again = await steadily((inner) => inner.#note(fs, folder).then(() => fs.list(folder, names)));
    if (again.every(({ kind }) => kind !== 'folder')) return again;
    await this.#note(fs, folder);
    return fs.list(folder, names);
  }

  #note(fs: FileSystem, folder: string): Promise<State> {
    if (!this.#before.has(folder))
      this.#before.set(
        folder,
        settledWork(fs, folder).then((work) => stateOf(fs, folder, work)),
      );
    return this.#before.get(folder)!;
  }
}

/** The output folders that a folder may be, or be in as that of a partition or a key. */
function around(folder: string): string[] {
  return [folder, parentOf(folder) ?? folder, ...tablesAbove(folder)];
}

async function stateOf(fs: FileSystem, folder: string, work: string[]): Promise<State> {
  const success = await fs.stat(childOf(folder, SUCCESS)).catch(unlessDenied(undefined));
  return { fs, work, committed: success?.stamp };
}

/** The names in the folder's `WORK`, once no save is publishing. */
async function settledWork(fs: FileSystem, folder: string): Promise<string[]> {
  for (;;) {
    const work = await workIn(fs, folder).catch(unlessDenied([]));
    if (claimsAmong(work).length === 0) return work;
    await untilSettled(fs, folder).catch((cause: unknown) => {
      throw new MillraceError(
        'MILLRACE_IO',
        `A save to ${folder} was cut short while it published, and cannot be undone from here. Read the folder or save ` +
          `to it once with the right to change it. ${messageOf(cause)}`,
        { cause },
      );
    });
  }
}
