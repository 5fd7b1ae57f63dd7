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
  committed?: number;
}

export class Watch {
  readonly #before = new Map<string, Promise<State>>();
  readonly #entered = new Set<string>();

  over(fs: FileSystem): Lister {
    return {
      identify: fs.identify?.bind(fs),
      list: (folder, names) => this.#list(fs, folder, names),
      stat: async (path) => {
        const entry = await fs.stat(path);
        if (entry?.kind !== 'file') return entry;
        return (await this.#enter(fs, parentOf(path)!)) ? fs.stat(path) : entry;
      },
    };
  }

  /** A folder in which a save has published since it was first looked at. */
  async changed(): Promise<string | undefined> {
    const changed = await mapLimited([...this.#before], async ([folder, looking]) => {
      const before = await looking;
      const { work, committed } = await stateOf(before.fs, folder);
      const hasEnded = before.work.some((name) => !work.includes(name));
      return hasEnded || claimsAmong(work).length > 0 || committed !== before.committed ? folder : undefined;
    });
    return changed.find((folder) => folder !== undefined);
  }

  async #list(fs: FileSystem, folder: string, names: NameFilter): Promise<Entry[]> {
    await this.#enter(fs, folder);
    let hasWork = false;
    const entries = await fs.list(folder, {
      ...names,
      test: (name) => ((hasWork ||= name === WORK), names.test(name)),
    });
    if (!hasWork || this.#before.has(folder)) return entries;
    // A folder of files is listed again by itself, so that a stream's newest batch does not hold up the list of them all.
    const again = await steadily((inner) => inner.#note(fs, folder).then(() => fs.list(folder, names)));
    if (again.every(({ kind }) => kind !== 'folder')) return again;
    await this.#note(fs, folder);
    return fs.list(folder, names);
  }

  /** Where a listing starts, it may be inside an output folder: in a partition's folder, or a key's. True if it starts here. */
  async #enter(fs: FileSystem, folder: string): Promise<boolean> {
    const parent = parentOf(folder);
    for (let outer = parent; outer !== undefined; outer = parentOf(outer))
      if (this.#entered.has(outer)) return Promise.all(this.#around(fs, outer)).then(() => false);
    this.#entered.add(folder);
    await Promise.all(this.#around(fs, folder));
    return true;
  }

  #around(fs: FileSystem, folder: string): Promise<State>[] {
    return [folder, parentOf(folder) ?? folder, ...tablesAbove(folder)].map((each) => this.#note(fs, each));
  }

  #note(fs: FileSystem, folder: string): Promise<State> {
    if (!this.#before.has(folder)) this.#before.set(folder, settledState(fs, folder));
    return this.#before.get(folder)!;
  }
}

async function stateOf(fs: FileSystem, folder: string): Promise<State> {
  const work = await workIn(fs, folder).catch(unlessDenied([]));
  const success = await fs.stat(childOf(folder, SUCCESS)).catch(unlessDenied(undefined));
  return { fs, work, committed: success?.modified };
}

async function settledState(fs: FileSystem, folder: string): Promise<State> {
  for (;;) {
    const state = await stateOf(fs, folder);
    if (claimsAmong(state.work).length === 0) return state;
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
