/** The pages' addresses. They are in the fragment, so the server has one page to serve, under any prefix. */

export type Query = Record<string, string | undefined>;

const LISTS = ['schedules', 'deployments', 'streams', 'executors', 'storage'] as const;

export type Route =
  | { page: 'jobs'; query: Query }
  | { page: 'submit'; job?: string }
  | { page: 'job'; id: string; action?: string; attempt?: number }
  | { page: 'stage'; id: string; stage: number; attempt?: string }
  | { page: 'stream' | 'schedule'; name: string }
  | { page: (typeof LISTS)[number] | 'unknown' };

/** Escapes each segment, and leaves out parameters that have no value. */
export function pathOf(segments: (string | number)[], query: Query = {}): string {
  const given = Object.entries(query).filter((entry): entry is [string, string] => Boolean(entry[1]));
  return segments.map(encodeURIComponent).join('/') + (given.length > 0 ? `?${new URLSearchParams(given)}` : '');
}

export const links = {
  jobs: (query?: Query): string => `#/${pathOf(['jobs'], query)}`,
  submit: (job?: string): string => `#/${pathOf(['submit'], { job })}`,
  job: (id: string, action?: string): string => `#/${pathOf(['jobs', id], { action })}`,
  /** `attempt` is from 0, as in the API. The address counts from 1, as the page does. */
  jobAttempt: (id: string, attempt: number): string => `#/${pathOf(['jobs', id], { attempt: String(attempt + 1) })}`,
  stage: (action: string, stage: number, attempt?: string): string =>
    `#/${pathOf(['jobs', action, 'stages', stage], { attempt })}`,
  schedules: (): string => '#/schedules',
  schedule: (job: string): string => `#/${pathOf(['schedules', job])}`,
  deployments: (): string => '#/deployments',
  streams: (): string => '#/streams',
  stream: (name: string): string => `#/${pathOf(['streams', name])}`,
  executors: (): string => '#/executors',
  storage: (): string => '#/storage',
};

/** `undefined` if one is malformed, or is dots alone, which in a request to the API would mean a folder. */
function segmentsOf(path: string): string[] | undefined {
  try {
    const segments = path.split('/').filter(Boolean).map(decodeURIComponent);
    return segments.some((segment) => /^\.+$/.test(segment)) ? undefined : segments;
  } catch {
    return undefined;
  }
}

export function routeOf(hash: string): Route {
  const [, path, search] = /^#?([^?]*)\??(.*)$/s.exec(hash)!;
  const query: Query = Object.fromEntries(new URLSearchParams(search));
  const [section = 'jobs', id, ...rest] = segmentsOf(path) ?? ['unknown'];
  if (id === undefined) {
    if (section === 'jobs') return { page: 'jobs', query };
    if (section === 'submit') return { page: 'submit', job: query.job };
    return { page: LISTS.find((list) => list === section) ?? 'unknown' };
  } else if (rest.length === 0) {
    const attempt = /^[1-9]\d{0,8}$/.test(query.attempt ?? '') ? Number(query.attempt) - 1 : undefined;
    if (section === 'jobs') return { page: 'job', id, action: query.action, attempt };
    if (section === 'schedules') return { page: 'schedule', name: id };
    if (section === 'streams') return { page: 'stream', name: id };
  } else if (section === 'jobs' && /^stages\/\d{1,9}$/.test(rest.join('/'))) {
    return { page: 'stage', id, stage: Number(rest[1]), attempt: query.attempt };
  }
  return { page: 'unknown' };
}
