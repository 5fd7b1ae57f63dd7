/**
 * How values are spelt in the names of folders, as in `day=2026-01-01`. A folder's name has no room for a type, so
 * where its text would suggest the wrong one, the file's name says it, as in `part-00000.as-string.parquet`.
 */
import { isUtf8 } from 'node:buffer';
import { isValueType, type ValueType } from './values.js';

const NULL_NAME = '__HIVE_DEFAULT_PARTITION__';

/** `empty` is the empty string, for which Spark has no folder but that of null. `auto` needs no hint. */
export type Hint = ValueType | 'empty' | 'auto';

/** Hive escapes characters, and Arrow and DuckDB the bytes of UTF-8. A stray `%` stays. */
function unescaped(text: string): string {
  return text.replace(/(%[\da-f]{2})+/gi, (run) => {
    const bytes = Buffer.from(run.replaceAll('%', ''), 'hex');
    return bytes.toString(isUtf8(bytes) ? 'utf8' : 'latin1');
  });
}

const percent = (character: string): string =>
  `%${character.charCodeAt(0).toString(16).toUpperCase().padStart(2, '0')}`;

/** What is not ASCII stays as it is, since Spark would take each escaped byte for a character. */
function escaped(text: string): string {
  return text.replace(/[^ -~\x80-\uffff]|["#%'*,/:<=>?[\\\]^{|}]|[. ]$/g, percent);
}

export function parseFolderName(name: string): [column: string, text: string | null] {
  const at = name.indexOf('=');
  const text = name.slice(at + 1);
  return [unescaped(name.slice(0, at)), text === NULL_NAME ? null : unescaped(text)];
}

export function folderName(column: string, text: string | null): string {
  const value = text === NULL_NAME ? text.replace('_', percent) : text ? escaped(text) : NULL_NAME;
  return `${escaped(column).replace(/^\./, percent)}=${value}`;
}

/** What follows `part-00000` in a file's name. There is a hint for each folder. */
export function hintsText(hints: Hint[]): string {
  if (hints.every((hint) => hint === 'auto')) return '';
  return `.as-${hints.map((hint) => hint.replace(/[(,] ?/g, '_').replace(')', '')).join('-')}`;
}

/** The hints for the folders nearest to the file. */
export function hintsIn(fileName: string): Hint[] {
  const hints = /^part-(?:t[\da-z]+-)?\d+\.as-([\w-]+)/.exec(fileName)?.[1].split('-') ?? [];
  return hints
    .map((hint) => hint.replace(/^decimal_(\d+)_(\d+)$/, 'decimal($1,$2)').replace(/_([mun]s)$/, '($1)'))
    .map((hint) => (hint === 'empty' || isValueType(hint) ? hint : 'auto'));
}
