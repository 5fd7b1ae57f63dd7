/** Replays a Delta table's log, to find its schema and its files at one version. */
import { messageOf } from '#plan';
import { asBuffer } from '../bytes.js';
import type { InputFile, InputTask } from '../formats.js';
import { badFile, vanished } from '../fs/errors.js';
import { fileSystemOf } from '../fs/file-systems.js';
import { childOf } from '../fs/locations.js';
import { mapLimited } from '../map-limited.js';
import { ParquetInputFormat } from '../parquet/parquet-input.js';
import type { Place } from '../partitions/opener.js';
import { jobWithin } from '../partitions/parts.js';
import { type Action, type FileAction, lacking, locate, type Metadata, type Protocol } from './actions.js';
import { LOG_FILE, segmentOf } from './log-segment.js';

const READER_VERSION = 3;
const FEATURES = [
  ...['columnMapping', 'deletionVectors', 'timestampNtz', 'v2Checkpoint', 'vacuumProtocolCheck'],
  ...['typeWidening', 'typeWidening-preview', 'variantType', 'variantType-preview'],
];

/** How many commits are in memory at once. */
const COMMITS_AT_ONCE = 32;

export interface Snapshot {
  metadata: Metadata;
  /** `none`, `name` or `id`. */
  mapping: string;
  /** Oldest first, with absolute paths. */
  files: FileAction[];
}

export async function snapshotOf(table: string, { access, job }: Place, version?: number): Promise<Snapshot> {
  const [log, fs] = [childOf(table, '_delta_log'), await fileSystemOf(table, access)];
  const { checkpoint, commits } = segmentOf(
    table,
    await fs.list(log, { test: (name) => LOG_FILE.test(name) }),
    version,
  );
  const isJson = ({ path }: InputFile): boolean => path.endsWith('.json');
  const read = async (files: InputFile[]): Promise<Action[]> => {
    job.signal.throwIfAborted();
    const lists = files.every(isJson)
      ? await mapLimited(files, async ({ path }) => parseCommit(path, await fs.readWhole(path)))
      : await job.runTasks(files, readCheckpoint);
    return lists.flat();
  };

  const replay = new Replay(table);
  const start = await read(checkpoint);
  replay.apply(start.map((action) => ({ ...action, remove: undefined })));
  const sidecars = start.flatMap(({ sidecar }) => sidecar ?? []);
  replay.apply(
    await read(
      sidecars.map(({ path, sizeInBytes }) => ({ path: locate(path, childOf(log, '_sidecars')), size: sizeInBytes })),
    ),
  );
  for (let at = 0; at < commits.length; at += COMMITS_AT_ONCE)
    replay.apply(await read(commits.slice(at, at + COMMITS_AT_ONCE)));
  return replay.finish();
}

class Replay {
  readonly #files = new Map<string, FileAction>();
  #metadata?: Metadata;
  #protocol?: Protocol;

  constructor(private readonly table: string) {}

  apply(actions: Action[]): void {
    for (const { add, remove, metaData, protocol } of actions) {
      if (add) this.#files.set(this.#keyOf(add), trimmed(add));
      if (remove) this.#files.delete(this.#keyOf(remove));
      this.#metadata = metaData ?? this.#metadata;
      this.#protocol = protocol ?? this.#protocol;
    }
  }

  finish(): Snapshot {
    const [{ table }, metadata, protocol] = [this, this.#metadata, this.#protocol];
    if (!metadata || !protocol)
      throw badFile(`The log of the Delta table ${table} is damaged: it has no ${protocol ? 'metaData' : 'protocol'}.`);
    const { minReaderVersion, readerFeatures } = protocol;
    const missing = (readerFeatures ?? []).filter((feature) => !FEATURES.includes(feature));
    if (missing.length > 0) throw lacking(table, `the reader feature ${missing.join(' and ')}`);
    if (!(minReaderVersion <= READER_VERSION)) throw lacking(table, `reader version ${minReaderVersion}`);
    const provider = metadata.format?.provider ?? 'parquet';
    if (provider !== 'parquet') throw lacking(table, `data files in ${provider}`);
    const mapping = metadata.configuration?.['delta.columnMapping.mode']?.toLowerCase() ?? 'none';
    if (!['none', 'name', 'id'].includes(mapping)) throw lacking(table, `columnMapping by ${mapping}`);
    const files = [...this.#files.values()].map((file) => ({ ...file, path: locate(file.path, table) }));
    files.sort((a, b) => a.modificationTime - b.modificationTime || (a.path < b.path ? -1 : 1));
    return { metadata, mapping, files };
  }

  /** One commit may remove a file with its old deletion vector, and add it with a new one, in either order. */
  #keyOf({ path, deletionVector: vector }: FileAction): string {
    if (typeof path !== 'string')
      throw badFile(`The log of the Delta table ${this.table} is damaged: a file has no path.`);
    const id = vector ? `${vector.storageType}${vector.pathOrInlineDv}@${vector.offset ?? ''}` : '';
    return `${locate(path, this.table)}\0${id}`;
  }
}

/** Without its statistics, which are most of a log. */
function trimmed({ path, size, modificationTime, partitionValues, deletionVector: vector }: FileAction): FileAction {
  if (!(size > 0)) throw badFile(`A Delta log is damaged: it gives no size for ${path}.`);
  const deletionVector = vector && { ...vector, cardinality: Number(vector.cardinality) };
  return { path, size: Number(size), modificationTime: Number(modificationTime ?? 0), partitionValues, deletionVector };
}

function parseCommit(path: string, bytes?: Uint8Array): Action[] {
  if (!bytes) throw vanished(path);
  try {
    const lines = asBuffer(bytes)
      .toString()
      .split('\n')
      .filter((line) => line.trim() !== '');
    return lines.map((line) => Object(JSON.parse(line)) as Action);
  } catch (cause) {
    throw badFile(`The Delta commit ${path} is truncated or damaged (${messageOf(cause)}). Restore it.`, cause);
  }
}

/** Exported so that it travels to a task by name. */
export async function readCheckpoint(file: InputFile, task: InputTask): Promise<Action[]> {
  const format = new ParquetInputFormat<Action>();
  const needs = { fields: ['add', 'metaData', 'protocol', 'sidecar'], conditions: [] };
  const actions: Action[] = [];
  for (const split of await format.getSplits(jobWithin(task, [file])))
    for await (const rows of format.readBatches(split, task, needs))
      for (const { add, metaData, protocol, sidecar } of rows) {
        if (add) actions.push({ add: trimmed(add) });
        if (sidecar) actions.push({ sidecar: { path: sidecar.path, sizeInBytes: Number(sidecar.sizeInBytes) } });
        if (metaData || protocol) actions.push({ metaData, protocol });
      }
  return actions;
}
