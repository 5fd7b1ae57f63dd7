import { type RecordMaker, recordMaker } from '#codec';
import type { Fields } from '../records.js';

export function omitting<T>(record: Record<string, T>, names: string[]): Record<string, T> {
  return Object.fromEntries(Object.entries(record).filter(([name]) => !names.includes(name)));
}

/** Makes the function that copies a row without some fields. A run of rows that are alike gets one hidden class. */
export function stripper(dropped: string[]): (row: Fields) => Fields {
  let names: string[] = [];
  let isKept: boolean[] = [];
  let maker: RecordMaker = recordMaker([]);
  return (row) => {
    const keys = Object.keys(row);
    if (keys.length !== names.length || keys.some((key, at) => key !== names[at])) {
      [names, isKept] = [keys, keys.map((key) => !dropped.includes(key))];
      maker = recordMaker(keys.filter((_, at) => isKept[at]));
    }
    return maker.one(Object.values(row).filter((_, at) => isKept[at]));
  };
}
