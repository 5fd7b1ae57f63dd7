/**
 * A stream's record in a local folder. Each change is a new file, `record-N.json`, linked into place: of several queries
 * that try for one number, one succeeds, and the highest number counts. That file's time is its writer's lease.
 */
import { randomUUID } from 'node:crypto';
import { link, mkdir, readdir, readFile, rm, stat, utimes } from 'node:fs/promises';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { hasCode } from '#io';
import {
  MillraceError,
  STREAM_LEASE_MS,
  type StreamClaim,
  type StreamRecord,
  type StreamSave,
  streamTaken,
} from '#plan';
import { explained, syncFolder, unlessNoFile, writeDurably } from './disk.js';
import { FolderLogs } from './folder-logs.js';
import type { LocalStream } from './local-stream.js';

const VERSION = 1;
const RECORD = /^record-(\d+)\.json$/;
const OURS = /^(record|piece|draft)-/;

interface Entry {
  version: number;
  /** Absent once the query has ended. */
  holder?: { host: string; pid: number };
  record?: StreamRecord;
}

const recordName = (number: number): string => `record-${number}.json`;
const latestOf = (names: string[]): number =>
  Math.max(-1, ...names.map((name) => Number(RECORD.exec(name)?.[1] ?? -1)));

function mayLive({ host, pid }: NonNullable<Entry['holder']>): boolean {
  try {
    return host !== hostname() || process.kill(pid, 0);
  } catch (error) {
    return !hasCode(error, 'ESRCH');
  }
}

export class FolderStreamStore implements LocalStream {
  readonly logs: FolderLogs;
  readonly #folder: string;
  #number = -1;
  #record?: StreamRecord;

  constructor(
    checkpointDir: string,
    private readonly name: string,
  ) {
    this.#folder = join(checkpointDir, 'streams', name);
    this.logs = new FolderLogs(name, this.#folder);
  }

  claim(): Promise<StreamClaim> {
    return this.#explained(async () => {
      await mkdir(this.#folder, { recursive: true });
      this.#number = latestOf(await readdir(this.#folder));
      const beaten = { granted: false, heardAt: randomUUID() } as const;
      if (this.#number >= 0) {
        const path = this.#pathOf(recordName(this.#number));
        const [text, stats] = [await unlessNoFile(readFile(path, 'utf8')), await unlessNoFile(stat(path))];
        if (text === undefined || !stats) return beaten;
        const { holder, record } = parse(text, path);
        if (holder && Date.now() - stats.mtimeMs < STREAM_LEASE_MS && mayLive(holder))
          return { granted: false, heardAt: `${this.#number} ${stats.mtimeMs}` };
        this.#record = record;
      }
      return (await this.#advance(this.#record, true)) ? { granted: true, record: this.#record } : beaten;
    });
  }

  read(piece: string): Promise<Uint8Array | undefined> {
    return this.#explained(() => unlessNoFile(readFile(this.#pathOf(`piece-${piece}`))));
  }

  save({ record, state, report }: StreamSave): Promise<void> {
    return this.#explained(async () => {
      const held = (report?.status ?? 'running') === 'running';
      const ours = record || !held ? await this.#advance(record ?? this.#record, held) : await this.#renew();
      if (!ours) throw streamTaken(this.name);
      if (state) await this.logs.spend(state);
    });
  }

  async #renew(): Promise<boolean> {
    const renewed = utimes(this.#pathOf(recordName(this.#number)), new Date(), new Date()).then(() => true);
    return (await unlessNoFile(renewed)) ?? false;
  }

  /** False if another query got there first. */
  async #advance(record: StreamRecord | undefined, held: boolean): Promise<boolean> {
    const [number, draft] = [this.#number + 1, `draft-${randomUUID()}`];
    const entry: Entry = {
      version: VERSION,
      holder: held ? { host: hostname(), pid: process.pid } : undefined,
      record,
    };
    await writeDurably(this.#pathOf(draft), JSON.stringify(entry));
    try {
      await link(this.#pathOf(draft), this.#pathOf(recordName(number)));
    } catch (error) {
      if (hasCode(error, 'EEXIST', 'ENOENT')) return false;
      throw error;
    }
    await syncFolder(this.#folder);
    const names = await readdir(this.#folder);
    // The number is free again once its successors have deleted it.
    if (latestOf(names) !== number) return false;
    [this.#number, this.#record] = [number, record];
    const kept = new Set([recordName(number), ...(record?.pieces ?? []).map((key) => `piece-${key}`)]);
    const spent = names.filter((name) => OURS.test(name) && !kept.has(name));
    await Promise.all(spent.map((name) => rm(this.#pathOf(name), { force: true })));
    return true;
  }

  #pathOf(name: string): string {
    return join(this.#folder, name);
  }

  #explained<T>(work: () => Promise<T>): Promise<T> {
    return explained(this.name, this.#folder, work);
  }
}

function parse(text: string, path: string): Entry {
  let entry: Entry | undefined;
  try {
    entry = JSON.parse(text) as Entry;
  } catch {
    // Told below, with a record that is JSON and not ours.
  }
  if (entry?.version === VERSION) return entry;
  if (typeof entry?.version === 'number')
    throw new MillraceError('MILLRACE_UNSUPPORTED_VERSION', `${path} is in format ${entry.version}. Upgrade Millrace.`);
  throw new MillraceError(
    'MILLRACE_CORRUPT_DATA',
    `${path} is damaged. Restore its folder from a backup, or delete the folder to start the stream over.`,
  );
}
