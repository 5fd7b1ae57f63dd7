/** Tells a saved dataset from anything else, by the names that Millrace and other engines give their files. */
import { MillraceError } from '#plan';
import type { FileSystem } from '../fs/file-system.js';
import { childOf, isPartitionName, parentOf } from '../fs/locations.js';
import { SUCCESS } from '../fs/output-names.js';
import { baseOf, type Contents, FOREIGN_DRAFTS, type Found, isDataFolder } from './contents.js';
import { TAG } from './tags.js';
import { tablesAbove, unlessDenied } from './turns.js';

const UUID = String.raw`[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}`;
const CODEC = String.raw`(?:\.(?:gz|gzip|snappy|sz|zst|zstd|deflate|bz2|lz4|lz4raw|br))?`;
const EXTENSION = String.raw`${CODEC}\.(?:parquet|avro|orc|csv|tsv|json|jsonl|ndjson|txt|arrow|feather)${CODEC}`;
const HINTS = String.raw`(?:\.as-[\w-]+)?`;

const named = (pattern: string): RegExp => new RegExp(`^(?:${pattern})$`, 's');

/** Millrace's, and those of Spark's RDDs. */
export const OUR_PART = named(String.raw`part-(?:${TAG}-)?\d{5,}${HINTS}(?:${EXTENSION}|${CODEC})`);

/** Those of Spark's tables, Hadoop, Hive, pyarrow, DuckDB and Dask, which no person would choose. */
const FOREIGN_PART = named(
  String.raw`part-\d{5,}-(?:tid-\d+-)?${UUID}[-.\w]*|(?:part-[mr]-\d{5,}|\d{6}_\d+)(?:${EXTENSION}|${CODEC})|` +
    String.raw`(?:[\da-f]{32}(?:-\d+)?|(?:data_)?${UUID})${EXTENSION}`,
);

/** pyarrow, DuckDB, Dask and Polars count from 0, as a person who numbers chapters or years does not. */
const COUNTED = named(String.raw`(part[-.]|data_|)(\d+)(${EXTENSION})`);

/** Those of `PerKeyOutputFormat` with the layout `file`. They count only under a `_SUCCESS`. */
const KEYED = named(String.raw`.+-(?:${TAG}-)?0\d{4}(?:\.(?:parquet|avro|csv|jsonl))?${CODEC}`);

/** A format of the user's own may give a part any extension. */
const CUSTOM_PART = named(String.raw`part-(?:${TAG}-)?\d{5,}\.[\w.-]+`);

const PART = /^part-\d{5}(?:$|\.|-[\da-f]{8}-)/;
const BACKUP = /\.(?:bak|old|orig)$/;

const MARKER = named(String.raw`_SUCCESS|\._SUCCESS|_metadata|_common_metadata|_(?:started|committed)_\w+|\..+\.crc`);

/** What other systems keep their own account of a folder's files in. */
const LEDGERS = new Map([
  ['_delta_log', 'a Delta table'],
  ['.hoodie', 'a Hudi table'],
  ['_spark_metadata', "a Spark stream's output"],
]);

const CHECKPOINT_PIECE = named(String.raw`part-\d+\.${UUID}`);
const STREAM_BATCH = /^batch-\d{10}-[\w-]{8}$/;

export function refusal(
  folder: string,
  problem: string,
  remedy = 'Choose another path, or remove it yourself.',
): Error {
  return new MillraceError('MILLRACE_OUTPUT_EXISTS', `The output path ${folder} ${problem}. ${remedy}`);
}

/** Beside files that are plainly parts, one that seems to be a key's is more likely a person's. */
function isOwnFormats(base: string, hasParts: boolean): boolean {
  return (CUSTOM_PART.test(base) && !BACKUP.test(base)) || (KEYED.test(base) && !hasParts);
}

/** The text of a `_SUCCESS`: empty, unless there are files that their names would not show to be a save's. */
export function manifestOf(names: string[]): string {
  const hasParts = names.some((name) => PART.test(baseOf(name)));
  const isPlain = (base: string): boolean => OUR_PART.test(base) || isOwnFormats(base, hasParts);
  const files = names.filter((name) => !isPlain(baseOf(name)));
  return files.length === 0 ? '' : JSON.stringify({ millrace: 1, files });
}

export async function manifestIn(fs: FileSystem, { success }: Contents): Promise<string[]> {
  const text = success?.size ? Buffer.from((await fs.readWhole(success.path)) ?? []).toString() : '';
  return text.startsWith('{"millrace":1,') ? (JSON.parse(text) as { files: string[] }).files : [];
}

/** Refuses a folder whose files are not the whole truth about it, or a partition of one. */
export async function checkUnmanaged(fs: FileSystem, folder: string, top: Found[]): Promise<void> {
  const refuse = (what: string): Error => refusal(folder, `belongs to ${what}, which a save would damage`);
  const tables = tablesAbove(folder);
  const has = (path: string): Promise<unknown> => fs.stat(path).catch(unlessDenied(undefined));
  for (const [name, what] of LEDGERS) {
    const above = await Promise.all(tables.map((table) => has(childOf(table, name))));
    if (top.some((child) => child.name === name) || above.some(Boolean)) throw refuse(what);
  }
  if (top.some(({ name }) => CHECKPOINT_PIECE.test(name))) throw refuse('a checkpoint');
  const table = tables.at(-1) ?? folder;
  if ([baseOf(table), ...top.map(({ name }) => name)].some((name) => STREAM_BATCH.test(name)))
    throw refuse("a stream's output");
  if (baseOf(table) !== 'data' && !top.some(({ name }) => name === 'metadata')) return;
  const test = (name: string): boolean => /\.metadata\.json(\.gz)?$/.test(name);
  for (const root of [folder, parentOf(table) ?? table])
    if ((await fs.list(childOf(root, 'metadata'), { test }).catch(unlessDenied([]))).length > 0)
      throw refuse('an Iceberg table');
}

/** The first of one folder's children that no save would have left there. */
export function strangerAmong(children: Found[], contents: Contents, manifest: Set<string>): Found | undefined {
  const isVouched = contents.success !== undefined;
  const isFirst = (name: string): boolean => Number(COUNTED.exec(baseOf(name))?.[2]) === 0;
  const hasFirst = children.some(({ name }) => isFirst(name));
  const hasParts = children.some(({ name }) => PART.test(baseOf(name)));
  const isKnown = (child: Found): boolean => {
    const [base, parents] = [baseOf(child.name), child.name.split('/').slice(0, -1)];
    if (child.isLink) return false;
    if (FOREIGN_DRAFTS.includes(base)) return true;
    if (child.kind === 'folder') return isPartitionName(base) || (isVouched && isDataFolder(child));
    if (child.kind !== 'file') return false;
    // A folder of several datasets is not one.
    if (base === SUCCESS) return parents.every(isPartitionName);
    if ([OUR_PART, FOREIGN_PART, MARKER].some((pattern) => pattern.test(base)) || manifest.has(child.name)) return true;
    // The writer's threads may share one count, and a partition need not have a file from each.
    const [, prefix, number] = COUNTED.exec(base) ?? [];
    const mayHaveGaps = parents.length > 0 && prefix !== '' && parents.every(isPartitionName);
    if (mayHaveGaps ? Number(number) < 1000 : hasFirst && Number(number) < children.length) return true;
    return isVouched && isOwnFormats(base, hasParts);
  };
  return children.find((child) => !isKnown(child));
}
