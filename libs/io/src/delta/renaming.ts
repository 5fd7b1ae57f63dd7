/** Under column mapping, files have other names than the table for its fields, at every depth. */
import { recordMaker } from '#codec';
import { boxed, unboxed } from '../parquet/verbatim.js';
import type { Fields } from '../records.js';
import type { DeltaType, Naming } from './schema.js';

type Rename = (value: never) => unknown;

const renamed = (value: unknown, rename?: Rename): unknown =>
  value === null || !rename ? value : rename(value as never);

/** For a column's values, usual or verbatim. It gives `undefined` if they hold no names. */
export function renamerOf(type: DeltaType, nameInFile: Naming): ((value: unknown) => unknown) | undefined {
  const rename = renamerWithin(type, nameInFile);
  if (!rename) return undefined;
  return (value) => (unboxed(value) === undefined ? renamed(value, rename) : boxed(renamed(unboxed(value), rename)));
}

function renamerWithin(type: DeltaType, nameInFile: Naming): Rename | undefined {
  if (typeof type === 'string') return undefined;
  if (type.type === 'array') {
    const rename = renamerWithin(type.elementType, nameInFile);
    return rename && ((items: unknown[]): unknown => items.map((item) => renamed(item, rename)));
  }
  if (type.type === 'map') {
    const [ofKey, ofValue] = [type.keyType, type.valueType].map((each) => renamerWithin(each, nameInFile));
    if (!ofKey && !ofValue) return undefined;
    const names = new Map(fieldsIn(type.keyType, nameInFile));
    // In an object, a key that is a struct is JSON, whose strings are names where a colon follows.
    const inText = (key: string): string =>
      key.replace(/("(?:\\.|[^"\\])*")(:?)/g, (all, text: string, colon) =>
        colon && names.has(text) ? `${names.get(text)}:` : all,
      );
    return (map: Fields | unknown[][]) =>
      Array.isArray(map)
        ? map.map(([key, value]) => [renamed(key, ofKey), renamed(value, ofValue)])
        : Object.fromEntries(
            Object.entries(map).map(([key, value]) => [ofKey ? inText(key) : key, renamed(value, ofValue)]),
          );
  }
  const maker = recordMaker(type.fields.map(({ name }) => name));
  const fields = type.fields.map((field) => [nameInFile(field), renamerWithin(field.type, nameInFile)] as const);
  return (struct: Fields) => maker.one(fields.map(([name, rename]) => renamed(struct[name], rename)));
}

/** Each field's two names, as JSON. */
function fieldsIn(type: DeltaType, nameInFile: Naming): [inFile: string, inTable: string][] {
  if (typeof type === 'string') return [];
  if (type.type === 'array') return fieldsIn(type.elementType, nameInFile);
  if (type.type === 'map') return [type.keyType, type.valueType].flatMap((each) => fieldsIn(each, nameInFile));
  return type.fields.flatMap((field) => [
    [JSON.stringify(nameInFile(field)), JSON.stringify(field.name)] as [string, string],
    ...fieldsIn(field.type, nameInFile),
  ]);
}
