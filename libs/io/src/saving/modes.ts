/** What each mode makes of what is at the output path. It is asked before the job runs, and again in the save's turn. */
import type { FileSystem, Lister } from '../fs/file-system.js';
import { isHidden, parentOf } from '../fs/locations.js';
import { SUCCESS } from '../fs/output-names.js';
import { baseOf, Contents, FOREIGN_DRAFTS, type Found, isData, isDataFolder } from './contents.js';
import { checkUnmanaged, manifestIn, OUR_PART, refusal, strangerAmong } from './recognising.js';
import { Partitions } from './same-partition.js';
import { checkShapes, type Shape } from './shapes.js';

export const SAVE_MODES = ['error', 'overwrite', 'overwritePartitions', 'append', 'ignore'] as const;

/** What a save does if there is output at its path already. */
export type SaveMode = (typeof SAVE_MODES)[number];

export interface SaveOptions {
  /**
   * What to do if there is output at the path. The old stays whole until the new is complete, and after a failure.
   * - `'error'`, the default, refuses.
   * - `'overwrite'` replaces it, unless the folder holds anything but a saved dataset.
   * - `'overwritePartitions'` replaces only the partitions that the new rows have. It needs `partitionBy`.
   * - `'append'` adds files, which must have the format and `partitionBy` of those that are there.
   * - `'ignore'` runs no job.
   */
  mode?: SaveMode;
}

export interface Intent {
  mode: SaveMode;
  /** Absent for a user's format. */
  shape?: Shape;
}

export interface Verdict {
  /** The files to remove, and the folders that go if that empties them. */
  obsolete: Found[];
  /** Some of the data files that stay. */
  neighbours: string[];
  /** The files that stay, of those that `_SUCCESS` lists. */
  manifest: string[];
}

export const CHOOSE_A_MODE =
  "Pass { mode: 'overwrite' }, 'overwritePartitions', 'append' or 'ignore', or choose another path.";

/** Summaries of all the files, which would be wrong once some have changed. */
const SUMMARIES = /^(?:_SUCCESS|_metadata)$|^\.(?:_SUCCESS|_metadata)\.crc$/;

export class Judge {
  private constructor(
    private readonly fs: FileSystem,
    readonly contents: Contents,
    private readonly manifest: Set<string>,
  ) {}

  static async of(fs: FileSystem, lister: Lister, folder: string): Promise<Judge> {
    const contents = await Contents.of(lister, folder);
    return new Judge(fs, contents, new Set(await manifestIn(fs, contents)));
  }

  /** `added` has the new files' names, once they are known. `undefined` if the save is to do nothing. */
  async verdict({ mode, shape }: Intent, added?: string[]): Promise<Verdict | undefined> {
    const { folder, top, success } = this.contents;
    const replacing = (obsolete: Found[]): Verdict => ({ obsolete, neighbours: [], manifest: [] });
    if (mode === 'error' || mode === 'ignore') {
      const remains = success ? undefined : await this.#remains();
      if (remains) return replacing(remains);
      if (mode === 'error') throw refusal(folder, 'already exists', CHOOSE_A_MODE);
      if (!success) await this.#checkComplete();
      return undefined;
    }
    if (mode !== 'append' && parentOf(folder) === undefined)
      throw refusal(
        folder,
        'is the root of its bucket or file system, which is never overwritten',
        'Name a folder in it.',
      );
    await checkUnmanaged(this.fs, folder, top);
    if (mode === 'overwrite') return replacing(await this.#dataset(() => true));

    if (!success && (await this.#remains())?.some(isData)) throw this.#unfinished();
    const sample = await this.contents.sample();
    await checkShapes(this.fs, folder, sample, shape ?? added ?? []);
    const replaced = mode === 'append' || !added ? [] : await this.#partitions(added, shape);
    const gone = new Set(replaced.map(({ name }) => name));
    return {
      obsolete: [...top.filter(({ name }) => SUMMARIES.test(name)), ...replaced],
      neighbours: sample.map(({ name }) => name),
      manifest: [...this.manifest].filter((name) => !gone.has(name)),
    };
  }

  /** All that there is, if it is what a save left that wrote its files in place and never got to `_SUCCESS`. */
  async #remains(): Promise<Found[] | undefined> {
    const { top, foreignDrafts } = this.contents;
    if (foreignDrafts.length === 0) return top.length === 0 ? [] : undefined;
    const isLeft = (found: Found): boolean =>
      !found.isLink &&
      (FOREIGN_DRAFTS.includes(found.name) ||
        isDataFolder(found) ||
        (isData(found) && OUR_PART.test(baseOf(found.name))));
    const isPartition = (found: Found): boolean => isDataFolder(found) && baseOf(found.name).includes('=');
    const all = await this.contents.walk((children) => (children.every(isLeft) ? children.filter(isPartition) : []));
    const isWhole = all.every((found) => isLeft(found) && (!isDataFolder(found) || isPartition(found)));
    return isWhole ? all.filter(({ name }) => !FOREIGN_DRAFTS.includes(name)) : undefined;
  }

  /** pyarrow and DuckDB write no `_SUCCESS`. Millrace and Spark do, unless they fail. */
  async #checkComplete(): Promise<void> {
    const { fs, contents } = this;
    await checkUnmanaged(fs, contents.folder, contents.top);
    const all = await this.#dataset(() => true);
    const vouched = new Set(all.flatMap(({ name }) => (baseOf(name) === SUCCESS ? [parentOf(name)] : [])));
    const files = all.filter(isData);
    const isOrphan = ({ name }: Found): boolean =>
      /^part-(?:t|\d{5})/.test(baseOf(name)) && !vouched.has(parentOf(name));
    if (files.length === 0 || contents.foreignDrafts.length > 0 || files.some(isOrphan)) throw this.#unfinished();
  }

  #unfinished(): Error {
    return refusal(
      this.contents.folder,
      'has no _SUCCESS, so its files may be only a part of some save',
      "Replace them with { mode: 'overwrite' }, or add an empty _SUCCESS if they are whole.",
    );
  }

  async #partitions(added: string[], shape: Shape | undefined): Promise<Found[]> {
    const partitions = new Partitions(this.contents.folder, added);
    const depth = added[0]?.split('/').length;
    const isInside = ({ name }: Found): boolean => name.split('/').length >= depth;
    const reached = await this.#dataset((folder) => isInside(folder) || partitions.reach(folder.name), isInside);
    await checkShapes(this.fs, this.contents.folder, reached.filter(isData), shape ?? added);
    // A checksum goes with its file.
    const isReplaced = ({ name }: Found): boolean => partitions.hold(name.replace(/\/\.([^/]+)\.crc$/, '/$1'));
    return reached.filter((found) => found.kind === 'file' && isInside(found) && isReplaced(found));
  }

  /** What is in the folders that are entered. It refuses as soon as it meets a stranger, so it never lists a whole disk. */
  async #dataset(isEntered: (folder: Found) => boolean, isAtStake = (_: Found): boolean => true): Promise<Found[]> {
    const { contents, manifest } = this;
    const all = await contents.walk((children) => {
      const entered = children.filter((child) => isDataFolder(child) && isEntered(child));
      const stranger =
        entered.find(({ isLink }) => isLink) ?? strangerAmong(children.filter(isAtStake), contents, manifest);
      if (!stranger) return entered;
      const what = stranger.isLink
        ? 'a symbolic link'
        : isHidden(baseOf(stranger.name))
          ? 'no marker of a save'
          : "not named as a save's files are";
      throw refusal(
        contents.folder,
        `does not look like a saved dataset: ${stranger.name} in it is ${what}`,
        'Nothing was changed. Move that away, or choose another path.',
      );
    });
    return all.filter(({ name }) => !FOREIGN_DRAFTS.includes(baseOf(name)));
  }
}
