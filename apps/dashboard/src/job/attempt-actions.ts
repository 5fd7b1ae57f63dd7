/** Finds the actions that one attempt of a registered job ran, in the list of all the job's. */
import type { JobAttemptView, JobView } from '#plan';

const MAX_ACTIONS = 200;
/** How far back the list is read, past the actions of later attempts. */
const SEARCH = { pages: 5, limit: 1000 };

export interface OwnActions {
  /** The attempt's latest, oldest first. */
  actions: JobView[];
  /** Whether it may have others. */
  hasOlderActions: boolean;
}

type List = (query: { limit: string; after?: string }) => Promise<{ jobs: JobView[]; next?: string }>;

/** An action that has no label belongs to the attempt that had last started. -1 if it is older than them all. */
export function attemptOf({ parentAttempt, createdAt }: JobView, attempts: JobAttemptView[]): number {
  const created = Date.parse(createdAt);
  return parentAttempt ?? attempts.findLast(({ startedAt }) => Date.parse(startedAt) <= created)?.attempt ?? -1;
}

/** `list` gives the job's actions, the newest first. With no `attempt`, any of them counts. */
export async function actionsOf(
  attempt: JobAttemptView | undefined,
  attempts: JobAttemptView[],
  list: List,
): Promise<OwnActions> {
  const { pages, limit } = attempt === attempts.at(-1) ? { pages: 1, limit: MAX_ACTIONS } : SEARCH;
  const laterBy = (action: JobView): number => (attempt ? attemptOf(action, attempts) - attempt.attempt : 0);
  const own: JobView[] = [];
  let after: string | undefined;
  for (let page = 0; page < pages && own.length < MAX_ACTIONS; page++) {
    const { jobs, next } = await list({ limit: String(limit), after });
    own.push(...jobs.filter((action) => laterBy(action) === 0));
    after = next !== undefined && laterBy(jobs.at(-1)!) >= 0 ? next : undefined;
    if (after === undefined) break;
  }
  return {
    actions: own.slice(0, MAX_ACTIONS).reverse(),
    hasOlderActions: after !== undefined || own.length > MAX_ACTIONS,
  };
}
