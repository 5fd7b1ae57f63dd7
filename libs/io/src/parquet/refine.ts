/**
 * Only for drivers of the first release, whose `ParquetInputFormat.readBatches` calls these if it is sent apart from its
 * class. They correct what hyparquet gives: it rounds decimals, has `undefined` for some nulls, and gives views of whole pages.
 */
import type { SchemaElement, SchemaTree } from 'hyparquet';
import { longAsNumber, type LongOptions } from '../longs.js';
import type { Fields } from '../records.js';
import { decimalText, MAX_DOUBLE_DIGITS, unscaledOf } from './decimals.js';

type Refine = (value: never) => unknown;

const isDecimal = ({ converted_type, logical_type }: SchemaElement): boolean =>
  converted_type === 'DECIMAL' || logical_type?.type === 'DECIMAL';

/** The schema with which the library leaves decimals as they are stored. */
export function withRawDecimals(schema: SchemaElement[]): SchemaElement[] {
  return schema.map((element) =>
    isDecimal(element) ? { ...element, converted_type: undefined, logical_type: undefined } : element,
  );
}

/** Makes the function that corrects a value in place, or gives `undefined` if there is nothing to correct. */
export function refinerOf(tree: SchemaTree, path: string, options: LongOptions): Refine | undefined {
  const of = (node: SchemaTree): Refine | undefined =>
    node.element.repetition_type === 'REPEATED' && node !== tree ? each(single(node)) : single(node);
  const single = ({ element, children }: SchemaTree): Refine | undefined => {
    if (children.length === 0) return leaf(element, path, options);
    const [{ children: inner }] = children;
    const kind = element.converted_type ?? element.logical_type?.type;
    if (kind === 'LIST') return each(inner.length === 1 ? of(inner[0]) : single(children[0]));
    if (kind === 'MAP') return each(inner[1] && of(inner[1]));
    if (kind === 'VARIANT') return undefined;
    const fields = children.map((child) => [child.element.name, of(child)] as const).filter(([, refine]) => refine);
    return (struct: Fields) => {
      for (const [name, refine] of fields)
        if (Object.hasOwn(struct, name)) struct[name] = refined(struct[name], refine);
      return struct;
    };
  };
  return of(tree);
}

function refined(value: unknown, refine?: Refine): unknown {
  return value === null || value === undefined ? null : refine ? refine(value as never) : value;
}

/** For the items of a list, or the values of a map. */
function each(refine: Refine | undefined): Refine {
  return (items: Fields) => {
    if (Array.isArray(items)) return Array.from(items, (item) => refined(item, refine));
    for (const key of Object.keys(items)) items[key] = refined(items[key], refine);
    return items;
  };
}

function leaf(element: SchemaElement, path: string, { longs }: LongOptions): Refine | undefined {
  if (isDecimal(element)) {
    const { scale = 0, precision = Infinity } =
      element.logical_type?.type === 'DECIMAL' ? element.logical_type : element;
    return (stored: number | bigint | Uint8Array) => {
      const text = decimalText(unscaledOf(stored), scale);
      return precision <= MAX_DOUBLE_DIGITS ? Number(text) : text;
    };
  }
  if (element.type === 'INT64' && longs === 'number')
    return (value: unknown) => (typeof value === 'bigint' ? longAsNumber(value, path) : value);
  if (!element.type?.endsWith('BYTE_ARRAY') || element.converted_type === 'UTF8') return undefined;
  const isText = element.converted_type === 'ENUM';
  return (value: unknown) =>
    value instanceof Uint8Array ? (isText ? Buffer.from(value).toString() : Buffer.from(value)) : value;
}
