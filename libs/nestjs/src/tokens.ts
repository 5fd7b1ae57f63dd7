import { MillraceHealthIndicator } from './millrace.health.js';
import { MillraceJobs } from './millrace-jobs.js';

export const DEFAULT_NAME = 'default';

/** The token of a `Context`, for `overrideProvider`, `moduleRef.get` and factories. */
export function getContextToken(name = DEFAULT_NAME): string {
  return `MillraceContext(${name})`;
}

/** The default one's token is its class, so it is injected with no decorator. */
export function getJobsToken(name = DEFAULT_NAME): string | typeof MillraceJobs {
  return name === DEFAULT_NAME ? MillraceJobs : `MillraceJobs(${name})`;
}

export function getHealthIndicatorToken(name = DEFAULT_NAME): string | typeof MillraceHealthIndicator {
  return name === DEFAULT_NAME ? MillraceHealthIndicator : `MillraceHealthIndicator(${name})`;
}
