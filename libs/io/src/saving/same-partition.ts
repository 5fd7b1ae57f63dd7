/** Which old files are in the partitions that new ones have. Engines spell one value in several ways, as `True` and `true`. */
import { isPartitionName } from '../fs/locations.js';
import { type Spelling, spellingsOf } from '../partitions/layout.js';
import { parseFolderName } from '../partitions/names.js';
import { inferType, parseValue } from '../partitions/values.js';
import { refusal } from './recognising.js';

/** The same for all the texts that may stand for one value. */
function valueOf(text: string | null): string | null {
  if (text === null || text === '' || text === 'NULL') return null;
  const unpadded = text.replace(/^0+(?=\d+$)/, '');
  return String(parseValue(unpadded, inferType([unpadded]))?.valueOf());
}

function keyOf(folders: string[]): string {
  const pairs = folders.map(parseFolderName);
  return JSON.stringify(pairs.map(([column, text]) => [column, valueOf(text)]));
}

const isText = ({ text, hint }: Spelling): boolean =>
  hint === 'string' || (text !== null && text !== 'NULL' && inferType([text]) === 'string');

export class Partitions {
  readonly #outer = new Set<string>();
  /** By their values, a new file for each way in which these are spelt. */
  readonly #spelt = new Map<string, Spelling[][]>();

  constructor(
    private readonly folder: string,
    names: string[],
  ) {
    for (const name of new Set(names.map((each) => each.replace(/part-\d+(?=[^/]*$)/, 'part-0')))) {
      const folders = name.split('/').slice(0, -1);
      for (let depth = 1; depth <= folders.length; depth++) this.#outer.add(keyOf(folders.slice(0, depth)));
      const key = keyOf(folders);
      this.#spelt.set(key, [...(this.#spelt.get(key) ?? []), [...spellingsOf(name, 0).values()]]);
    }
  }

  /** Whether one of the partitions may be in this folder. */
  reach(name: string): boolean {
    const folders = name.split('/');
    return folders.every(isPartitionName) && this.#outer.has(keyOf(folders));
  }

  /** Whether an old file is in one of them. */
  hold(name: string): boolean {
    const olds = [...spellingsOf(name, 0)];
    const isSame = ([column, old]: [string, Spelling], fresh: Spelling): boolean => {
      if (old.text === fresh.text) return true;
      if (isText(fresh) || old.hint === 'string') return false;
      if (!isText(old)) return true;
      throw refusal(
        this.folder,
        `has ${name}, and the new rows have the number ${fresh.text} as their ${column}`,
        `Make that the string '${old.text}', so that it names the same partition.`,
      );
    };
    const candidates = this.#spelt.get(keyOf(name.split('/').slice(0, -1))) ?? [];
    return candidates.some((fresh) => olds.every((old, at) => isSame(old, fresh[at])));
  }
}
