import type { EntitySchemaColumnOptions } from 'typeorm';

type Column = EntitySchemaColumnOptions;

export const text: Column = { type: 'text' };
export const integer: Column = { type: 'integer' };
export const boolean: Column = { type: 'boolean' };
export const json: Column = { type: 'json' };

export function primary(column: Column): Column {
  return { ...column, primary: true };
}

/** NULL reads as `undefined`. */
export function optional(column: Column): Column {
  const transformer = { from: (value: unknown) => value ?? undefined, to: (value: unknown) => value };
  return { transformer, ...column, nullable: true };
}

/** The core has no use for it, so a snapshot leaves it out. */
export function onlyShown(column: Column): Column {
  return { ...optional(column), select: false };
}

/** Reads as milliseconds since 1970. */
export function time(name: string): Column {
  const transformer = {
    from: (date: Date | null) => date?.getTime(),
    to: (ms: number | undefined) => (ms === undefined ? undefined : new Date(ms)),
  };
  return { type: 'timestamptz', name, transformer };
}
