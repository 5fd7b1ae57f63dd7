/**
 * Publishing, in steps that can be undone from wherever they stop: record the swap, set the old files aside with
 * `_SUCCESS` first, publish the new ones, and write `_SUCCESS`. That last step is the commit.
 */
import { MillraceError } from '#plan';
import type { FileSystem, Staging, Swap } from '../fs/file-system.js';
import { childOf } from '../fs/locations.js';
import { SUCCESS } from '../fs/output-names.js';
import { mapLimited } from '../map-limited.js';

const VERSION = 1;
const RECORD = 'swap';
/** While this file is in the staging folder, a `_SUCCESS` in the output folder is not the old one. */
const CLEARED = 'cleared';

export interface Site {
  fs: FileSystem;
  folder: string;
  staging: Staging;
  /** Throws if others may have taken this process for dead. */
  checkTurn(): Promise<void>;
}

/** An old `_SUCCESS` must be the first of the files that are removed. If this fails, call `settle`. */
export async function carryOut(site: Site, swap: Swap, note: string): Promise<void> {
  const { fs, folder, staging } = site;
  await staging.prepare(swap);
  await staging.create(childOf(staging.path, RECORD), JSON.stringify({ version: VERSION, ...swap }));
  const [marker, others] = slotsOf(swap);
  const setAside = (slot: number): Promise<void> => staging.setAside(swap.removed[slot].name, slot);
  await each(site, marker, setAside);
  await each(site, marker, () => fs.write(childOf(staging.path, CLEARED), ''));
  await each(site, others, setAside);
  const needed = foldersOf(swap.added);
  const emptied = [...foldersOf(swap.removed)].filter((name) => !needed.has(name));
  await prune(site, emptied);
  await each(site, swap.added, (draft) => staging.publish(draft));
  await site.checkTurn();
  await staging.create(childOf(folder, SUCCESS), note);
}

/** Undoes a swap that was cut short, and gives whether it had committed instead. It may itself be cut short. */
export async function settle(site: Site): Promise<boolean> {
  const { fs, folder, staging } = site;
  const swap = await recorded(site);
  if (!swap) return false;
  const [[marker, others], cleared] = [slotsOf(swap), childOf(staging.path, CLEARED)];
  if ((await fs.stat(childOf(folder, SUCCESS))) && (marker.length === 0 || (await fs.stat(cleared)))) return true;
  await site.checkTurn();
  await fs.remove(cleared);
  await staging.withdraw(swap);
  const needed = foldersOf(swap.removed);
  const emptied = [...foldersOf(swap.added)].filter((name) => !needed.has(name));
  await prune(site, emptied);
  for (const slots of [others, marker]) await each(site, slots, (slot) => staging.restore(swap.removed[slot], slot));
  return false;
}

/** Removes those of the named folders that are empty, the deepest first. */
export async function prune({ fs, folder }: Pick<Site, 'fs' | 'folder'>, names: string[]): Promise<void> {
  const depthOf = (name: string): number => name.split('/').length;
  for (const depth of [...new Set(names.map(depthOf))].sort((a, b) => b - a))
    await mapLimited(
      names.filter((name) => depthOf(name) === depth),
      (name) => fs.removeIfEmpty(childOf(folder, name)),
    );
}

export function foldersOf(files: { name: string }[]): Set<string> {
  const folders = new Set<string>();
  for (const { name } of files)
    for (let end = name.indexOf('/'); end >= 0; end = name.indexOf('/', end + 1)) folders.add(name.slice(0, end));
  return folders;
}

async function recorded({ fs, staging }: Site): Promise<Swap | undefined> {
  const bytes = await fs.readWhole(childOf(staging.path, RECORD));
  const swap = bytes && (JSON.parse(Buffer.from(bytes).toString()) as Swap & { version: number });
  if (!swap || swap.version === VERSION) return swap;
  throw new MillraceError(
    'MILLRACE_UNSUPPORTED_VERSION',
    `The save that left ${staging.path} recorded it in format ${swap.version}. Upgrade Millrace.`,
  );
}

/** The slot of the old `_SUCCESS`, if there was one, and those of the other files. */
function slotsOf({ removed }: Swap): [marker: number[], others: number[]] {
  const [slots, count] = [[...removed.keys()], Number(removed[0]?.name === SUCCESS)];
  return [slots.slice(0, count), slots.slice(count)];
}

async function each<T>(site: Site, items: T[], step: (item: T) => Promise<void>): Promise<void> {
  await mapLimited(items, (item) => site.checkTurn().then(() => step(item)));
}
