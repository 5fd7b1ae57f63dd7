/**
 * Saves write their drafts side by side, and take turns to publish. One that wants the turn makes a claim, which is a
 * file with its id, and has the turn if it then sees no other. A dead owner's claim stays until its swap is settled.
 */
import { setTimeout as sleep } from 'node:timers/promises';
import { MillraceError } from '#plan';
import { isDenied } from '../fs/errors.js';
import { type Entry, type FileSystem, type Staging, TEMPORARY, WORK } from '../fs/file-system.js';
import { childOf, isPartitionName, nameOf, parentOf } from '../fs/locations.js';
import { isAbandoned, isRunning, newOwner, retire } from './owners.js';
import { settle, type Site } from './swapping.js';

const CLAIM = '.claim';
const BEAT = 'beat';
const BEAT_MS = 3000;
/** An owner whose beat has not changed for this long, by the clock of whoever waits, is taken for dead. */
const LEASE_MS = 30_000;

/** The names in a folder's `WORK`. */
export async function workIn(fs: FileSystem, folder: string): Promise<string[]> {
  const names: string[] = [];
  await fs.list(childOf(folder, WORK), { test: (name) => (names.push(name), false) });
  return names;
}

export const ownerOf = (name: string): string => name.split('.')[0];

export const claimsAmong = (names: string[]): string[] => names.filter((name) => name.endsWith(CLAIM)).map(ownerOf);

/** The folders above a partition's, up to that of its table. */
export function tablesAbove(folder: string): string[] {
  const above: string[] = [];
  for (let inner = folder; isPartitionName(nameOf(inner));) above.push((inner = parentOf(inner)!));
  return above;
}

/** For a `catch`. A role may be allowed to see nothing above its own folder. */
export function unlessDenied<T>(fallback: T): (error: unknown) => T {
  return (error) => {
    if (isDenied(error)) return fallback;
    throw error;
  };
}

interface Waiting {
  signal?: AbortSignal;
  /** A folder above, in which the caller has the turn. */
  held?: string;
}

/** Waits until no save is publishing in the folder, and undoes any that died while it was. */
export async function untilSettled(fs: FileSystem, folder: string, waiting: Waiting = {}): Promise<void> {
  const rivals = new Rivals(fs, folder);
  if ((await rivals.untilNoneLives(waiting.signal)).length === 0) return;
  const turn = new Turn(fs, folder, rivals);
  try {
    await turn.staging.open();
    await turn.take(waiting);
  } finally {
    await turn.end();
  }
  // An empty folder would pass for the output of a first save that has none.
  await fs.removeIfEmpty(folder);
}

class Rivals {
  readonly #heard = new Map<string, { beat: string; at: number }>();

  constructor(
    private readonly fs: FileSystem,
    private readonly folder: string,
  ) {}

  /** Gives the owners of the claims that are left. */
  async untilNoneLives(signal?: AbortSignal): Promise<string[]> {
    for (let pause = 2; ; pause = Math.min(2 * pause, 250)) {
      signal?.throwIfAborted();
      const owners = claimsAmong(await workIn(this.fs, this.folder));
      if ((await Promise.all(owners.map((id) => this.#isDead(id)))).every(Boolean)) return owners;
      await sleep(pause * (0.5 + Math.random()));
    }
  }

  async #isDead(id: string): Promise<boolean> {
    if (isRunning(id) === false) return true;
    // HDFS may refuse to read a file while it is being replaced.
    const bytes = await this.fs.readWhole(childOf(workPath(this.folder, id), BEAT)).catch(() => undefined);
    const [last, now] = [this.#heard.get(id), performance.now()];
    const beat = bytes?.length ? Buffer.from(bytes).toString() : (last?.beat ?? '');
    if (last?.beat === beat) return now - last.at > LEASE_MS;
    this.#heard.set(id, { beat, at: now });
    return false;
  }
}

const workPath = (folder: string, name: string): string => childOf(childOf(folder, WORK), name);

/** One save's place in a folder's `WORK`. */
export class Turn implements Site {
  readonly #id = newOwner();
  readonly staging: Staging;
  #hasClaim = false;
  #renewedAt = 0;
  #renewing?: Promise<void>;
  #timer?: NodeJS.Timeout;
  /** What dead saves have left in `WORK`. */
  #remains: string[] = [];

  constructor(
    readonly fs: FileSystem,
    readonly folder: string,
    private readonly rivals = new Rivals(fs, folder),
  ) {
    this.staging = fs.staging(folder, workPath(folder, this.#id));
  }

  /** Once this resolves, no other save changes the folder, and none has left it half changed. */
  async take({ signal, held }: Waiting): Promise<void> {
    const { fs, folder } = this;
    const above = held === undefined ? tablesAbove(folder) : [];
    for (let pause = 4; ; pause = Math.min(2 * pause, 1000)) {
      const dead = await this.rivals.untilNoneLives(signal);
      [this.#hasClaim, this.#renewedAt] = [true, Date.now()];
      await fs.write(workPath(folder, this.#id + CLAIM), '');
      const names = await workIn(fs, folder);
      const others = claimsAmong(names).filter((id) => id !== this.#id);
      // A save to a whole table goes before one to a partition's own folder.
      const outer = await Promise.all(above.map((table) => workIn(fs, table).catch(unlessDenied([]))));
      const busy = above.filter((_, at) => claimsAmong(outer[at]).length > 0);
      if (busy.length === 0 && others.every((id) => dead.includes(id))) return this.#begin(names, others);
      await this.#dropClaim();
      for (const table of busy) await untilSettled(fs, table, { signal });
      await sleep(pause * Math.random());
    }
  }

  async checkTurn(): Promise<void> {
    if (Date.now() - this.#renewedAt > LEASE_MS / 2) await this.renew();
  }

  /** Shows that this process lives, and throws if it was taken for dead. */
  renew(): Promise<void> {
    return (this.#renewing ??= this.#beat().finally(() => (this.#renewing = undefined)));
  }

  /** Leaves the claim and the staging folder, for whoever comes next to settle. */
  async abandon(): Promise<void> {
    await this.#stopBeating();
    retire(this.#id);
  }

  /** Gives up the turn, and then removes this save's staging folder and those of the dead. */
  async end(): Promise<void> {
    const { fs, folder } = this;
    try {
      await this.#stopBeating();
      await this.#dropClaim();
      await this.staging.remove();
    } finally {
      retire(this.#id);
    }
    for (const name of this.#remains) {
      const path = workPath(folder, name);
      // They may be another user's.
      await (name.includes('.') ? fs.discard(path) : fs.staging(folder, path).remove()).catch(unlessDenied(undefined));
    }
    await fs.removeIfEmpty(childOf(folder, WORK));
  }

  async #begin(names: string[], dead: string[]): Promise<void> {
    const { fs, folder } = this;
    // A beat that fails is tried again by `checkTurn`, before it matters.
    this.#timer = setInterval(() => void this.renew().catch(() => {}), BEAT_MS).unref();
    const remains = new Set(names.filter((name) => !name.endsWith(CLAIM) && isAbandoned(ownerOf(name))));
    for (const id of dead) {
      const staging = await fs.staging(folder, workPath(folder, id)).seize();
      await settle({ fs, folder, staging, checkTurn: () => this.checkTurn() });
      await this.renew();
      await fs.remove(workPath(folder, id + CLAIM));
      remains.add(nameOf(staging.path));
    }
    this.#remains = [...remains];
  }

  async #beat(): Promise<void> {
    const [{ fs, staging }, now] = [this, Date.now()];
    const marker = (): Promise<Entry | undefined> => fs.stat(childOf(staging.path, TEMPORARY));
    if (await marker()) {
      await fs.write(childOf(staging.path, BEAT), String(now));
      if (await marker()) return void (this.#renewedAt = now);
    }
    throw new MillraceError(
      'MILLRACE_IO',
      `The save to ${this.folder} has lost its drafts. Either they were removed, or this process stood still for over ` +
        `${LEASE_MS / 1000} s while it published, and another took it for dead. Save again.`,
    );
  }

  async #stopBeating(): Promise<void> {
    clearInterval(this.#timer);
    await Promise.allSettled([this.#renewing]);
  }

  async #dropClaim(): Promise<void> {
    if (this.#hasClaim) await this.fs.remove(workPath(this.folder, this.#id + CLAIM));
    this.#hasClaim = false;
  }
}
