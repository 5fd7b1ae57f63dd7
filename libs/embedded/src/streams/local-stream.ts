import { AFTER_ALL_PIECES, type StateCommit, type StateLink, type StreamStore } from '#plan';

/** One stream's record and state, in the driver's process or on its disk. */
export interface LocalStream extends Omit<StreamStore, 'place'> {
  readonly logs: Logs;
}

/** What a `StateStore` does, at one place. */
export interface Logs {
  write(log: string, link: StateLink, bytes: Uint8Array): Promise<void>;
  list(log: string): Promise<StateLink[]>;
  read(log: string, link: StateLink): Promise<Uint8Array | undefined>;
  /** Removes what a record that has been stored no longer needs. */
  spend(commit: StateCommit): Promise<void>;
}

/** All that a commit lets go of, among a stream's `logs`. */
export function spentOf({ spent, only }: StateCommit, logs: string[]): StateCommit['spent'] {
  const kept = new Set(only ?? logs);
  return [...spent, ...logs.filter((log) => !kept.has(log)).map((log): [string, string] => [log, AFTER_ALL_PIECES])];
}
