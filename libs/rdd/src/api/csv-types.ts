/**
 * Finds the calls of `csvFile<T>` whose options cannot give a `T`. They are described by what they are sure to lack, so
 * that options which are known only at run time, and a `T` that is itself generic, are given the benefit of the doubt.
 */
import type { CsvType } from '#io';

interface Values {
  string: string;
  number: number;
  bigint: bigint;
  boolean: boolean;
  date: Date;
}

type Overlaps<A, B> = [A] extends [B] ? true : [Extract<B, A>] extends [never] ? false : true;

/** The types of column that never give a `Value`. */
type Misfit<Value> = {
  [Type in keyof Values]: Overlaps<Values[Type], Value> extends true ? never : Type;
}[keyof Values];

type Columns<T> = Extract<keyof T, string>;

/** The fields that no string can be. One that is optional may be no column at all, and a method is none. */
type NotText<T> = {
  [Name in Columns<T>]: undefined extends T[Name]
    ? never
    : [T[Name]] extends [((...args: never) => unknown) | null]
      ? never
      : 'string' extends Misfit<T[Name]>
        ? Name
        : never;
}[Columns<T>];

/** Options under which some field of `T` is read as another type. */
export type Mistyping<T> = [T] extends [infer Known] ? Mistakes<Known> : never;

type Mistakes<T> =
  | { [Name in Columns<T>]: { types: Record<Name, Misfit<T[Name]>> } }[Columns<T>]
  | {
      [Name in NotText<T>]: {
        inferTypes?: false;
        types?: Partial<Record<Name, Extract<CsvType, 'string'>>>;
        partitionTypes?: Partial<Record<Name, 'string'>>;
      };
    }[NotText<T>];

/** What such a call gives in place of an RDD, so that its first use is an error that quotes this. */
export type Mistyped =
  'csvFile<T> does not convert: give each field of T that is no string its type in { types }, or pass { schema }';

/** The same mistake, with a number of partitions and no options. */
export type MistypingCount<T> = [NotText<T>] extends [never] ? never : number;

/** Any path if all of `T`'s fields are text, and otherwise the error's message. */
export type PathOfText<T> = [NotText<T>] extends [never]
  ? string
  : `csvFile<T> would give '${NotText<T>}' as a string: name it in { types }, or pass { schema }`;
