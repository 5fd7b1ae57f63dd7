/**
 * Delta, Iceberg and Hudi keep the files of rows that were since updated or deleted. A listing that reaches into such a
 * table keeps only the files that are current, or is refused. A file that is named by itself is always read.
 */
import { MillraceError } from '#plan';
import type { InputFile } from '../formats.js';
import { badFile, isDenied } from '../fs/errors.js';
import { fileSystemOf } from '../fs/file-systems.js';
import { type Listed, listEach } from '../fs/list-files.js';
import { childOf, isPartitionName, nameOf, parentOf, segmentsOf } from '../fs/locations.js';
import { mapLimited } from '../map-limited.js';
import type { Place } from '../partitions/opener.js';
import { snapshotOf } from './snapshot.js';

const MARKERS = { Delta: '_delta_log', Hudi: '.hoodie', Iceberg: 'metadata' };
type Kind = keyof typeof MARKERS;
const KINDS = Object.keys(MARKERS) as Kind[];

/** Hudi's partitions may be plain folders, as in `2026/01/31`. */
const HUDI_LEVELS = 3;
/** Besides partitions, Delta may put data files in folders with random names. */
const RANDOM_PREFIX = /^[A-Za-z\d]+$/;

export class TableWatch {
  /** The markers' names in each folder that was listed whole, which saves asking for them. */
  readonly #seen = new Map<string, string[]>();

  constructor(private readonly place: Place) {}

  async list(): Promise<Listed[]> {
    const first = await this.#listAll();
    const found = first.flatMap(({ files, isFile }) => (isFile ? [] : files.map(({ path }) => path)));
    const folders = new Set(found.map((path) => parentOf(path)!));
    const tables = await this.#tablesAmong([...folders].flatMap(suspectsFor));
    if (tables.length === 0) return first;
    const tests = await mapLimited(tables, (table) => this.#staleTest(table, found));
    const isCurrent = ({ path }: InputFile): boolean => !tests.some((isStale) => isStale(path));
    // Only a listing that follows the reading of a log is sure to have all the files that the log names.
    return (await this.#listAll()).map((each) =>
      each.isFile ? each : { ...each, files: each.files.filter(isCurrent) },
    );
  }

  async #listAll(): Promise<Listed[]> {
    const { path, cwd, access } = this.place;
    const onName = (folder: string, name: string): void => {
      const markers = this.#seen.get(folder) ?? this.#seen.set(folder, []).get(folder)!;
      if (KINDS.some((kind) => MARKERS[kind] === name)) markers.push(name);
    };
    try {
      return await listEach(path, cwd, access, { entersPartitions: true, onName });
    } catch (error) {
      // The advice for a folder of folders would lead to stale rows.
      if (!(error instanceof MillraceError) || error.code !== 'MILLRACE_BAD_FILE') throw error;
      const [table] = await this.#tablesAmong(
        [...this.#seen.keys()].flatMap((folder) => KINDS.map((kind): Table => [kind, folder])),
      );
      throw table ? refusal(table) : error;
    }
  }

  async #tablesAmong(suspects: Table[]): Promise<Table[]> {
    const distinct = [...new Map(suspects.map((table) => [table.join(), table])).values()];
    const found = await mapLimited(distinct, (table) =>
      // A role may be allowed to see nothing above its own folder.
      this.#exists(table).catch((error: unknown) => (isDenied(error) ? false : Promise.reject(error as Error))),
    );
    return distinct.filter((_, at) => found[at]);
  }

  async #exists([kind, folder]: Table): Promise<boolean> {
    if (this.#seen.get(folder)?.includes(MARKERS[kind]) === false) return false;
    const [fs, marker] = [await fileSystemOf(folder, this.place.access), childOf(folder, MARKERS[kind])];
    if (kind !== 'Iceberg') return (await fs.stat(marker))?.kind === 'folder';
    return (await fs.list(marker, { test: (name) => /\.metadata\.json(\.gz)?$/.test(name) })).length > 0;
  }

  async #staleTest(table: Table, listed: string[]): Promise<(path: string) => boolean> {
    const [kind, root] = table;
    if (kind !== 'Delta') throw refusal(table);
    const { files, mapping, metadata } = await snapshotOf(root, this.place);
    const hasPrefixes = mapping !== 'none' || metadata.configuration?.['delta.randomizeFilePrefixes'] === 'true';
    const start = segmentsOf(childOf(root, 'file')).slice(0, -1);
    const isInside = (path: string): boolean => {
      const folders = segmentsOf(path).slice(0, -1);
      return (
        start.every((name, at) => name === folders[at]) &&
        (hasPrefixes || folders.slice(start.length).every(isPartitionName))
      );
    };
    const isPlain = !hasPrefixes && files.every(({ path, deletionVector }) => !deletionVector && isInside(path));
    if (!isPlain && listed.some(isInside)) throw refusal(table);
    const live = new Set(files.map(({ path }) => path));
    return (path) => !live.has(path) && isInside(path);
  }
}

type Table = [kind: Kind, folder: string];

/** The tables that could have data files in a folder. */
function suspectsFor(start: string): Table[] {
  const suspects: Table[] = [];
  const plain: string[] = [];
  for (let folder: string | undefined = start; folder !== undefined; folder = parentOf(folder)) {
    if (plain.length <= 1 && plain.every((name) => RANDOM_PREFIX.test(name))) suspects.push(['Delta', folder]);
    if (plain.length <= HUDI_LEVELS) suspects.push(['Hudi', folder]);
    if (plain.length === 0 || plain.at(-1) === 'data') suspects.push(['Iceberg', folder]);
    if (!isPartitionName(nameOf(folder))) plain.push(nameOf(folder));
  }
  return suspects;
}

function refusal([kind, folder]: Table): MillraceError {
  return badFile(
    kind === 'Delta'
      ? `${folder} is a Delta table, whose files cannot be read rightly without its log. Use deltaTable.`
      : `${folder} is an Apache ${kind} table, whose files may hold rows that were since updated or deleted. Millrace ` +
          'cannot tell which. Export the table to plain Parquet, or name each file that you want.',
  );
}
