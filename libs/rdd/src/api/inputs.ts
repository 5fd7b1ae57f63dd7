/** Sorts out the arguments of a Context's readers: the layout, a schema, and the format's own options. */
import { type InputFormat, type Opener, type SchemaOptions, takeValidation, type Validation } from '#io';
import type { Context } from '../context.js';
import { type From, input } from '../operators/input.js';
import { RDD } from '../rdd.js';

export interface Layout {
  minPartitions?: number;
  /** Whether neighbouring small files share a partition, of up to 64 MB. Rows keep their order. Defaults to false. */
  combineFiles?: boolean;
}

/** After a path: the least number of partitions, or a format's options, or both. */
export type Rest<Options> = [options?: Options & Layout] | [minPartitions?: number, options?: Options & Layout];

type FormatOf<T, Split, Options> = (
  options?: Options,
) => InputFormat<T, Split> | { format: InputFormat<T, Split>; open: Opener };

/** Files whose reader takes a schema. */
export function readRecords<T, Split, Options>(
  ctx: Context,
  operator: string,
  path: string,
  [first, second]: Rest<Options & SchemaOptions>,
  formatOf: FormatOf<T, Split, Options>,
): RDD<T> {
  const [count, given] = isOptions(first) ? [undefined, first] : [first, second];
  const [validation, options] = takeValidation(operator, given as (Options & Layout & SchemaOptions) | undefined);
  return readFiles(ctx, operator, path, [count as number | undefined, options], formatOf, validation);
}

export function readFiles<T, Split, Options>(
  ctx: Context,
  operator: string,
  path: string,
  [first, second]: Rest<Options>,
  formatOf: FormatOf<T, Split, Options>,
  validation?: Validation,
): RDD<T> {
  const hasCount = !isOptions(first);
  const [layout, options] = takeLayout(hasCount ? second : (first as Options & Layout), [
    'minPartitions',
    'combineFiles',
  ]);
  if (hasCount && first !== undefined) layout.minPartitions = first as number;
  const made = formatOf(options);
  const { format, open } = 'open' in made ? made : { format: made, open: undefined };
  return read(ctx, operator, format, { path, open, validation }, layout);
}

export function read<T, Split>(
  ctx: Context,
  operator: string,
  format: InputFormat<T, Split>,
  from: From,
  layout?: number | Layout,
): RDD<T> {
  const call = ctx.call(operator);
  const { minPartitions, combineFiles } = isOptions(layout)
    ? call.options(layout as Layout, ['minPartitions', 'combineFiles'])
    : ({ minPartitions: layout } as Layout);
  return RDD.of(input(call, format, { ...from, minPartitions, combineFiles }));
}

const isOptions = (value: unknown): boolean => typeof value === 'object' && value !== null && !Array.isArray(value);

/** What is not an object is left for the format to refuse. */
export function takeLayout<Options>(
  given: (Options & Layout) | undefined,
  names: (keyof Layout)[],
): [Layout, Options | undefined] {
  if (!isOptions(given)) return [{}, given];
  const entries = Object.entries(given!);
  const isOurs = ([name]: [string, unknown]): boolean => names.includes(name as keyof Layout);
  return [
    Object.fromEntries(entries.filter(isOurs)),
    Object.fromEntries(entries.filter((it) => !isOurs(it))) as Options,
  ];
}
