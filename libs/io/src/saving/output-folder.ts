import { preview } from '#codec';
import { messageOf, MillraceError } from '#plan';
import type { Access } from '../fs/access.js';
import { ioError } from '../fs/errors.js';
import { type FileSystem, type Lister, type NameFilter, WORK } from '../fs/file-system.js';
import { fileSystemOf } from '../fs/file-systems.js';
import { childOf, isRemote, nameOf, parentOf } from '../fs/locations.js';
import { checkFileName, type Draft, SUCCESS } from '../fs/output-names.js';
import { type Found, isData } from './contents.js';
import { CHOOSE_A_MODE, type Intent, Judge } from './modes.js';
import { isRunning } from './owners.js';
import { manifestOf, refusal } from './recognising.js';
import { steadily } from './steadily.js';
import { carryOut, foldersOf, prune, settle } from './swapping.js';
import { tagAfter } from './tags.js';
import { ownerOf, Turn, untilSettled, workIn } from './turns.js';

interface Committing {
  /** It goes in `_SUCCESS`. */
  note?: string;
  /** It is heeded until the folder starts to change. */
  signal?: AbortSignal;
  warn?: (message: string) => void;
  /** The paths of the files that the job read. */
  inputs?: () => string[];
}

/**
 * The driver's side of a save, and the place to start reading this folder. Attempts write drafts, and `commit` publishes
 * those of the winners, so a folder that has `_SUCCESS` has the whole output of exactly one attempt of each partition.
 */
export class OutputFolder {
  #turn?: Turn;
  /** The folders that go again if the save fails and they are empty, the deepest first. */
  #made: string[] = [];
  #isEnded = false;

  private constructor(
    readonly path: string,
    private readonly fs: FileSystem,
    private readonly intent: Intent,
    /** What an append puts in the names of its files. */
    readonly tag: string,
    private readonly isVacant: boolean,
    /** What `commitIn` gave when the save began. */
    private readonly lastCommit?: string,
  ) {}

  /** Looks at an absolute path or URL, and throws if the mode refuses it. `undefined` if there is nothing to do. */
  static async at(
    path: string,
    access: Access = {},
    intent: Intent = { mode: 'error' },
  ): Promise<OutputFolder | undefined> {
    const [fs, { mode }] = [await fileSystemOf(path, access), intent];
    const entry = await fs.stat(path);
    if (!entry && mode === 'error') return new OutputFolder(path, fs, intent, '', true);
    if (entry && entry.kind !== 'folder')
      throw refusal(
        path,
        `already exists, and is a ${entry.kind === 'special' ? 'special file' : entry.kind}, which no mode replaces`,
      );
    return steadily(async (watch) => {
      const judge = await Judge.of(fs, watch.over(fs), path);
      const { top, hasWork, foreignDrafts } = judge.contents;
      const verdict = await judge.verdict(intent);
      const isVacant = top.length === foreignDrafts.length && (hasWork || top.length > 0 || !(await fs.stat(path)));
      if (mode === 'error') {
        if (top.length === 0 && !isVacant) throw refusal(path, 'already exists', CHOOSE_A_MODE);
        if ((await workIn(fs, path)).some((name) => isRunning(ownerOf(name))))
          throw refusal(path, 'already exists, and another save is writing to it', CHOOSE_A_MODE);
      }
      return (
        verdict && new OutputFolder(path, fs, intent, tagAfter(verdict.neighbours), isVacant, await commitIn(fs, path))
      );
    });
  }

  /** Gives the folder that attempts write their drafts to. Follow it with `commit` or `abort`, even if it fails. */
  async open(): Promise<string> {
    const { fs, path } = this;
    if (this.isVacant) this.#made.push(path);
    if (this.isVacant && !isRemote(path))
      for (let outer = parentOf(path)!; !(await fs.stat(outer)); outer = parentOf(outer)!) this.#made.push(outer);
    const { staging } = (this.#turn = new Turn(fs, path));
    await staging.open().catch((cause: unknown) => Promise.reject(ioError('create the output folder', path, cause)));
    return staging.path;
  }

  /** Publishes the drafts of the attempts that won. If this fails, the output is as it was: call `abort`. */
  async commit(drafts: Draft[], options: Committing = {}): Promise<void> {
    const turn = this.#turn;
    if (!turn || this.#isEnded) throw new MillraceError('MILLRACE_INTERNAL', `The output ${this.path} is not open.`);
    checkNames(drafts);
    let tidy: () => Promise<void>;
    try {
      await turn.take({ signal: options.signal });
      tidy = await this.#publish(turn, drafts, options);
    } catch (cause) {
      options.signal?.throwIfAborted();
      throw ioError('commit the output', this.path, cause);
    }
    this.#isEnded = true;
    await tidy()
      .finally(() => turn.end())
      .catch((error: unknown) =>
        options.warn?.(`The save to ${this.path} is complete, but the next must tidy up after it. ${messageOf(error)}`),
      );
  }

  /** Removes all that this save created, even while attempts still write. It does nothing once the save has ended. */
  async abort(): Promise<void> {
    if (!this.#turn || this.#isEnded) return;
    this.#isEnded = true;
    try {
      await this.#turn.end();
      for (const folder of this.#made) await this.fs.removeIfEmpty(folder);
    } catch (cause) {
      throw ioError('remove the unfinished output', this.path, cause);
    }
  }

  /** Gives what is left to do in the turn, which the output is whole without. */
  async #publish(turn: Turn, added: Draft[], { note, signal, warn, inputs }: Committing): Promise<() => Promise<void>> {
    const { fs, path } = this;
    const names = added.map(({ name }) => name);
    const judge = await Judge.of(fs, settlingWithin(fs, path), path);
    const verdict = await judge.verdict(this.intent, names);
    if (!verdict) return () => Promise.resolve();
    const { obsolete, manifest } = verdict;
    if (inputs && obsolete.some(isData)) await this.#checkNothingLost(obsolete.filter(isData), inputs);
    const removed = obsolete
      .flatMap(({ kind, name, version }) => (kind === 'file' ? [{ name, version }] : []))
      .sort((a, b) => Number(b.name === SUCCESS) - Number(a.name === SUCCESS));
    signal?.throwIfAborted();
    try {
      await carryOut(turn, { removed, added }, note ?? manifestOf([...manifest, ...names]));
    } catch (error) {
      if (!(await this.#settleOwn(turn, warn))) throw error;
    }
    return async () => {
      const used = foldersOf(added);
      await prune(
        turn,
        obsolete.flatMap(({ kind, name }) => (kind === 'folder' && !used.has(name) ? [name] : [])),
      );
      if (judge.contents.success || !['error', 'ignore', 'overwrite'].includes(this.intent.mode)) return;
      for (const drafts of judge.contents.foreignDrafts)
        await (drafts.kind === 'folder' ? fs.discard(drafts.path) : fs.remove(drafts.path));
    };
  }

  /** A job that rewrites what it reads, as one that compacts a table does, must not remove rows that came meanwhile. */
  async #checkNothingLost(replaced: Found[], inputs: () => string[]): Promise<void> {
    const { fs, path } = this;
    if ((await commitIn(fs, path)) === this.lastCommit) return;
    const read = new Set(inputs().filter((input) => input.startsWith(childOf(path, '_').slice(0, -1))));
    const folders = new Set([...read].map(parentOf));
    const isAtStake = (file: string): boolean =>
      this.intent.mode === 'overwrite' ? read.size > 0 : folders.has(parentOf(file));
    const unread = replaced.find((file) => file.size > 0 && !read.has(file.path) && isAtStake(file.path));
    if (!unread) return;
    throw refusal(
      path,
      `was changed by another save while this job read it, and the job has not seen ${unread.name}`,
      'Nothing was replaced. Make the RDD again, and save it again.',
    );
  }

  /** Whether the save had committed after all. */
  async #settleOwn(turn: Turn, warn: Committing['warn']): Promise<boolean> {
    try {
      await turn.renew();
      const hasCommitted = await settle(turn);
      await turn.renew();
      return hasCommitted;
    } catch (error) {
      this.#isEnded = true;
      await turn.abandon();
      warn?.(
        `Whatever next reads or saves ${this.path} with Millrace will settle the save that failed. ${messageOf(error)}`,
      );
      return false;
    }
  }
}

/** It differs after each commit that adds a file. S3's clock has only seconds, so the names count too. */
async function commitIn(fs: FileSystem, folder: string): Promise<string> {
  const names: string[] = [];
  await fs.list(folder, { test: (name) => (name === WORK || names.push(name), false) });
  return JSON.stringify([(await fs.stat(childOf(folder, SUCCESS)))?.stamp, names.sort()]);
}

/** A partition's folder may be the output of a save of its own, which has to end first. */
function settlingWithin(fs: FileSystem, root: string): Lister {
  return {
    stat: (path) => fs.stat(path),
    async list(folder, names) {
      let hasWork = false;
      const entries = await fs.list(folder, { test: (name) => ((hasWork ||= name === WORK), names.test(name)) });
      if (!hasWork || folder === root) return entries;
      await untilSettled(fs, folder, { held: root });
      return fs.list(folder, names);
    },
  };
}

/** The note in a folder's `_SUCCESS`, which is usually empty. `undefined` if no save to the folder has finished. */
export async function successNote(path: string, access: Access): Promise<string | undefined> {
  const bytes = await (await fileSystemOf(path, access)).readWhole(childOf(path, SUCCESS));
  return bytes && Buffer.from(bytes).toString();
}

/** The names of the folders in a folder, in order. */
export async function foldersIn(path: string, names: NameFilter, access: Access): Promise<string[]> {
  const entries = await (await fileSystemOf(path, access)).list(path, names);
  return entries.flatMap((entry) => (entry.kind === 'folder' ? [nameOf(entry.path)] : [])).sort();
}

/** Whether a save to the folder has finished. If one was cut short, what it left is removed. */
export async function discardUnfinished(path: string, access: Access): Promise<boolean> {
  const fileSystem = await fileSystemOf(path, access);
  if (await fileSystem.stat(childOf(path, SUCCESS))) return true;
  await fileSystem
    .discard(path)
    .catch((cause: unknown) => Promise.reject(ioError('remove the unfinished output', path, cause)));
  return false;
}

function checkNames(drafts: Draft[]): void {
  const seen = new Set<string>();
  for (const { name } of drafts) {
    if (seen.has(checkFileName(name))) {
      throw new MillraceError(
        'MILLRACE_INVALID_ARGUMENT',
        `The output format wrote two files named ${preview(name)}. Put task.partName in each name.`,
      );
    }
    seen.add(name);
  }
}
