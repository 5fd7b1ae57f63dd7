/** Follows a stage's attempts without reading again those that have ended. */
import type { AttemptView } from '#plan';
import { greatest } from '../numbers.js';

/** Gives the attempts that had not ended before `since`. */
export type ReadAttempts = (since?: string) => Promise<AttemptView[]>;

/** Resolves to `known` itself if nothing has changed. */
export async function catchUp(known: AttemptView[], read: ReadAttempts): Promise<AttemptView[]> {
  const latest = greatest(known, ({ endedAt }) => (endedAt === undefined ? -Infinity : Date.parse(endedAt)));
  let fresh = await read(latest?.endedAt);

  // A list is read a page at a time, so one that ran on an early page may have ended before one on a later page did.
  const listed = new Set(fresh.map(({ id }) => id));
  const missed = known.filter(({ id, endedAt }) => endedAt === undefined && !listed.has(id));
  const earliest = greatest(missed, ({ startedAt }) => -Date.parse(startedAt));
  if (earliest) fresh = await read(earliest.startedAt);

  const byId = new Map(known.map((attempt) => [attempt.id, attempt]));
  const changed = fresh.filter((attempt) => JSON.stringify(attempt) !== JSON.stringify(byId.get(attempt.id)));
  for (const attempt of changed) byId.set(attempt.id, attempt);
  return changed.length === 0 ? known : [...byId.values()];
}
