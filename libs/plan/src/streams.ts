/** Where a stream keeps its offsets and its state. */
import { MillraceError } from './errors.js';
import type { StreamView } from './views/streams.js';

/** A query that has been silent for this long loses its name to any other that asks. */
export const STREAM_LEASE_MS = 6000;

/** It is safe as a folder's name and in a URL. */
export const STREAM_NAME = /^\w[\w.-]{0,99}$/;

/** What a driver says about its query. */
export type StreamReport = Omit<StreamView, 'name' | 'status' | 'program' | 'job' | 'startedAt' | 'updatedAt'> & {
  /** Any but `running` frees the name. */
  status: 'running' | 'stopped' | 'failed';
};

/** A store never looks inside `body`. It deletes the pieces that are not listed, which only format 1 has. */
export interface StreamRecord {
  body: unknown;
  pieces: string[];
}

/** One piece of a log of state. The pieces that count are those that a committed head leads back through. */
export interface StateLink {
  /** Ids sort by when they were written, and no two attempts write the same. */
  id: string;
  /** Empty for the first of a chain. */
  parent: string;
}

/** A log's name or a piece's id. It is safe as a file's name. */
export const STATE_NAME = /^[a-z0-9-]{1,60}$/;
/** Sorts after every id. */
export const AFTER_ALL_PIECES = 'z';

/** A store gives no more than this at once, unless one piece is larger. */
export const STATE_READ_BYTES = 4 * 1024 * 1024;

/** Where tasks keep a stream's state. `place` is that of the query's `StreamStore`. */
export interface StateStore {
  /** Resolves once it is durable. A store that can go back in time rejects with MILLRACE_DATA_GONE if it lacks the parent. */
  write(place: string, log: string, link: StateLink, bytes: Uint8Array): Promise<void>;
  /** Those whose ids are from `first` to `last`, in any order. */
  list(place: string, log: string, first: string, last: string): Promise<StateLink[]>;
  /** The first few of these pieces. It ends before one that is missing. */
  read(place: string, log: string, links: StateLink[]): Promise<Uint8Array[]>;
}

/** What a record means for the logs of state. It takes effect with the record, or after it. */
export interface StateCommit {
  /** The pieces that the record is the first to name. Without all of them, the store has gone back in time. */
  heads: [log: string, id: string][];
  /** The pieces of each log that are no longer needed: those whose ids sort before this one. */
  spent: [log: string, before: string][];
  /** If given, every other log goes. */
  only?: string[];
}

/** By topic, the first offset of each partition that is still unread. A query of one topic has just the array. */
export type StoredOffsets = number[] | Record<string, number[]>;

/** Where a stream stood after one batch. A sink keeps these, so that a stream whose own store has gone back can follow it. */
export interface StreamStep {
  batchId: number;
  time: number;
  next: StoredOffsets;
  /** What held its watermarks back, so that the batch can run again alike. */
  pace?: { behind: string[]; settles?: boolean };
}

/** What a sink has of one stream. */
export interface SavedBatches {
  last: number;
  /** In order. Batches that were saved before sinks kept steps have none. */
  steps: StreamStep[];
}

/** `heardAt` changes whenever the query that has the name shows a sign of life. */
export type StreamClaim = { granted: true; record?: StreamRecord } | { granted: false; heardAt: string };

/** One with nothing in it still renews the lease. */
export interface StreamSave {
  record?: StreamRecord;
  state?: StateCommit;
  report?: StreamReport;
  /** No batch is under way, so whatever made the driver crash before is behind it. */
  settled?: boolean;
}

/** One query's hold on one name. Its calls come one at a time. */
export interface StreamStore {
  /** By this a `StateStore` knows the stream. */
  readonly place: string;
  claim(): Promise<StreamClaim>;
  /** A piece of state in format 1. */
  read(piece: string): Promise<Uint8Array | undefined>;
  /**
   * Replaces the record whole or not at all. Rejects with MILLRACE_STREAM_TAKEN if another query has the name, and
   * with MILLRACE_DATA_GONE if the store has lost a record that it took from this query since its claim.
   */
  save(save: StreamSave): Promise<void>;
}

export function streamTaken(name: string): MillraceError {
  return new MillraceError(
    'MILLRACE_STREAM_TAKEN',
    `Another query is running under the name ${name}. Stop that one first, or choose another name.`,
  );
}

export function storeWentBack(name: string): MillraceError {
  return new MillraceError('MILLRACE_DATA_GONE', `The store of the stream ${name} has lost its latest commits.`);
}

export function stateIsGone(): MillraceError {
  return new MillraceError(
    'MILLRACE_DATA_GONE',
    "A piece of the stream's state is no longer in its store. An RDD of a stateful operator can be used only until its batch " +
      'ends: collect or checkpoint it there. Otherwise restore the store from a backup, or use a new name to start over.',
  );
}

export function noSuchStream(name: string): MillraceError {
  return new MillraceError('MILLRACE_NOT_FOUND', `There is no stream ${name}.`);
}
