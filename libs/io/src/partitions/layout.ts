/** Which folders on the way to a table's files are columns, and what their types are. */
import { preview } from '#codec';
import type { InputFile } from '../formats.js';
import { badFile } from '../fs/errors.js';
import { isPartitionName, segmentsOf } from '../fs/locations.js';
import { type Hint, hintsIn, parseFolderName } from './names.js';
import { inferType, kindOfValue, parseValue, type PartitionType, typeFor, type ValueType } from './values.js';

export interface Spelling {
  text: string | null;
  hint: Hint;
}

/** The columns that a file's folders give, after the first `depth` segments of its path. */
export function spellingsOf(path: string, depth: number): Map<string, Spelling> {
  const segments = segmentsOf(path);
  const [hints, folders] = [hintsIn(segments.pop()!), segments.slice(depth).filter(isPartitionName)];
  const spellings = new Map<string, Spelling>();
  for (const [at, folder] of folders.entries()) {
    const [column, text] = parseFolderName(folder);
    if (spellings.has(column) && spellings.get(column)!.text !== text)
      throw badFile(`The folders of ${path} give ${preview(column)} two values. Pass { partitionColumns: false }.`);
    const hint = hints[at + hints.length - folders.length] ?? 'auto';
    spellings.set(column, { text: hint === 'empty' ? (text ?? '') : text, hint: hint === 'empty' ? 'string' : hint });
  }
  return spellings;
}

/**
 * How many segments of each path are no columns. What all the `bases` share is only a place, so one partition's folder
 * gives none. It counts too if there are columns straight below it, or if it has one of the `stated` names.
 */
export function depthOf(bases: string[], files: InputFile[], stated: string[]): number {
  const folders = files.map(({ path }) => segmentsOf(path).slice(0, -1));
  const [first, ...others] = [...bases.map(segmentsOf), ...folders];
  let depth = first.length;
  for (const other of others)
    depth = Math.min(
      depth,
      first.concat('/').findIndex((name, at) => name !== other[at]),
    );
  if (folders.some((names) => isPartitionName(names[depth] ?? ''))) while (isPartitionName(first[depth - 1])) depth--;
  const named = first.findIndex((name) => isPartitionName(name) && stated.includes(parseFolderName(name)[0]));
  return named < 0 ? depth : Math.min(depth, named);
}

export class FolderColumn {
  /** Each text, and a file that has it. */
  readonly #texts = new Map<string | null, string>();
  readonly #hints = new Set<ValueType>();

  static allOf(files: InputFile[], depth: number): FolderColumn[] {
    const columns = new Map<string, FolderColumn>();
    for (const { path } of files) {
      for (const [name, { text, hint }] of spellingsOf(path, depth)) {
        const column = columns.get(name) ?? columns.set(name, new FolderColumn(name)).get(name)!;
        column.#texts.set(text, path);
        if (hint !== 'auto' && hint !== 'empty') column.#hints.add(hint);
      }
    }
    return [...columns.values()];
  }

  private constructor(readonly name: string) {}

  /** What the names of the files say, or else what the texts suggest. */
  get type(): ValueType {
    const [hint, another] = this.#hints;
    if (this.#hints.has('string')) return 'string';
    return hint && !another && this.#misfit(hint) === undefined ? hint : inferType(this.#texts.keys());
  }

  /** The type that gives values of a kind, if every text can be one. */
  typeAs(kind: PartitionType): ValueType | undefined {
    const type = typeFor(kind, [...this.#texts.keys()]);
    return this.#misfit(type) === undefined ? type : undefined;
  }

  stated(kind: PartitionType): ValueType {
    const type = typeFor(kind, [...this.#texts.keys()]);
    const text = this.#misfit(type);
    if (text === undefined) return type;
    throw badFile(
      `The partition column ${preview(this.name)} is ${preview(text)} for ${this.#texts.get(text)}, which is not a ` +
        `${kind}. Rename the folder, or state another type.`,
    );
  }

  #misfit(type: ValueType): string | null | undefined {
    return [...this.#texts.keys()].find((text) => parseValue(text, type) === undefined);
  }
}

/** Whether a file's own value says what its folder does. */
export function agrees(own: unknown, text: string | null): boolean {
  const kind = kindOfValue(own);
  const value = kind && parseValue(text, typeFor(kind, [text]));
  return kind !== undefined && Object.is(value?.valueOf(), own!.valueOf());
}
