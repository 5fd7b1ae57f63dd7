/** What is in an output folder. */
import { type Entry, type Lister, WORK } from '../fs/file-system.js';
import { byPath } from '../fs/glob.js';
import { isHidden, isPartitionName, LOST_AND_FOUND, nameOf } from '../fs/locations.js';
import { SUCCESS } from '../fs/output-names.js';
import { mapLimited } from '../map-limited.js';

/** What a folder may have that belongs to no dataset, and that no save removes. */
const BYSTANDERS = [WORK, LOST_AND_FOUND, '.DS_Store', '.gitignore', '.gitkeep', '.keep', '.snapshot'];

/** The folders in which Hadoop, and Millrace's earlier releases, keep drafts. */
export const FOREIGN_DRAFTS = ['_temporary', '_discarded'];

export interface Found extends Entry {
  /** Relative to the output folder, with slashes. */
  name: string;
}

export const baseOf = (name: string): string => name.slice(name.lastIndexOf('/') + 1);

export const isData = ({ kind, name }: Found): boolean => kind === 'file' && !isHidden(baseOf(name));

export function isDataFolder({ kind, name }: Found): boolean {
  return kind === 'folder' && (!isHidden(baseOf(name)) || isPartitionName(baseOf(name)));
}

export class Contents {
  private constructor(
    private readonly lister: Lister,
    readonly folder: string,
    readonly top: Found[],
    /** Whether some save has started here, and not ended. */
    readonly hasWork: boolean,
  ) {}

  static async of(lister: Lister, folder: string): Promise<Contents> {
    let hasWork = false;
    const top = await childrenOf(lister, { path: folder, name: '' }, (name) => (hasWork ||= name === WORK));
    return new Contents(lister, folder, top, hasWork);
  }

  get success(): Found | undefined {
    return this.top.find(({ name }) => name === SUCCESS);
  }

  get foreignDrafts(): Found[] {
    return this.top.filter(({ name }) => FOREIGN_DRAFTS.includes(name));
  }

  /** `visit` sees the children of each folder before any is entered, and gives those to enter. */
  async walk(visit: (children: Found[]) => Found[]): Promise<Found[]> {
    const found: Found[][] = [];
    for (let level = [this.top]; level.length > 0;) {
      found.push(level.flat());
      level = await mapLimited(level.flatMap(visit), (folder) => childrenOf(this.lister, folder));
    }
    return found.flat();
  }

  /** The data files at the top, and those of the first and the last folder that has any. */
  async sample(): Promise<Found[]> {
    const first = async (children: Found[], isBackwards: boolean): Promise<Found[]> => {
      const folders = children.filter(isDataFolder);
      for (const folder of isBackwards ? folders.reverse() : folders) {
        const inner = await childrenOf(this.lister, folder);
        const files = inner.some(isData) ? inner.filter(isData) : await first(inner, isBackwards);
        if (files.length > 0) return files;
      }
      return [];
    };
    return [this.top.filter(isData), await first(this.top, false), await first(this.top, true)].flat();
  }
}

async function childrenOf(
  lister: Lister,
  folder: { path: string; name: string },
  onName?: (name: string) => void,
): Promise<Found[]> {
  const test = (name: string): boolean => (onName?.(name), !BYSTANDERS.includes(name) && !name.startsWith('.nfs'));
  const entries = (await lister.list(folder.path, { test })).sort(byPath);
  const prefix = folder.name && `${folder.name}/`;
  // An S3 key may have several slashes in a row.
  const nameIn = (path: string): string =>
    path.startsWith(`${folder.path}//`) ? path.slice(folder.path.length + 1) : nameOf(path);
  return entries.map((entry) => ({ ...entry, name: prefix + nameIn(entry.path) }));
}
