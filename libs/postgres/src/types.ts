/** The connector's options, and what its driver and its tasks tell each other. */
import type { StreamStep } from '#plan';

export interface TableAddress {
  /** Such as `postgres://user:password@host:5432/database`. */
  url: string;
  /** As it is spelt, with no quotes, and perhaps after its schema and a dot. */
  table: string;
}

export interface PostgresTableOptions extends TableAddress {
  /** A column of numbers, dates, times or UUIDs, best one with an index. Defaults to the primary key's first. */
  partitionColumn?: string;
  /** The most ranges to read. Defaults to the context's default parallelism. */
  partitions?: number;
  /** Only these are read. */
  columns?: string[];
  /** Cuts ranges with like numbers of rows, and not of equal width. The column may then be text too. */
  balance?: boolean;
  /**
   * Gives values that `saveToPostgres` saves back unchanged. Booleans, floats, integers up to 32 bits and `bytea` are as
   * usual, JSON is `{ $json: text }`, and the rest is Postgres's own text.
   */
  exact?: boolean;
}

export interface PostgresSinkOptions extends TableAddress {
  /** `append`, the default, adds the rows. `overwrite` also deletes all others. `upsert` replaces those with the same key. */
  mode?: 'append' | 'overwrite' | 'upsert';
  /** For `upsert`: the columns of a unique index. Defaults to the primary key. */
  key?: string | string[];
  /** For `overwrite`: lets foreign keys with an `ON DELETE` action change the rows of other tables. */
  cascade?: boolean;
}

/** A query that the driver made, of quoted names and placeholders alone. */
export interface Selection {
  text: string;
  values: string[];
  /** What it selects and all that follows, for a job that needs fewer columns. `nullsFrom` gives rows that come after. */
  parts?: { columns: string[]; from: string; nullsFrom?: string };
  /** The columns of the primary key, if all are selected. A message names a row by them. */
  key?: string[];
}

/** The table that attempts fill, before the commit copies the winners' rows from it. Its names are quoted. */
export interface Staging {
  name: string;
  schema: string;
  target: string;
  /** The staging table has these as `c0`, `c1` and so on. An update may not set one that `isFixed`. */
  columns: { name: string; json: boolean; jsonArray?: boolean; isFixed?: boolean }[];
  /** The columns that the server computes. Rows may have them, to no effect. */
  generated?: string[];
  key: string[];
  /** Whether two keys with nulls in the same places conflict. */
  nullsAreEqual?: boolean;
}

export interface Staged {
  attempt: string;
  rows: number;
  /** The positions of the columns that any row had. */
  columns: number[];
}

/** Which batch of which stream a save is, so that a repeat of it saves nothing. */
export interface BatchMark {
  stream: string;
  name: string;
  /** The batches since the last that was saved. The last of them is this one. */
  steps: StreamStep[];
  /** The batch that the table must have, if the stream has saved one to it. */
  after?: number;
  /** Whether earlier steps are kept, to rebuild state from. */
  keepsHistory: boolean;
}
