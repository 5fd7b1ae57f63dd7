/** Reads a database URL. As in libpq, it may list several hosts, with commas between. */
import pg from 'pg';
import { hostUrls, MillraceError } from '#plan';

const ROLES = {
  any: 'any',
  'read-write': 'primary',
  primary: 'primary',
  'read-only': 'standby',
  standby: 'standby',
  'prefer-standby': 'prefer-standby',
} as const;

/** Which of the hosts will do. */
export type Role = (typeof ROLES)[keyof typeof ROLES] | 'prefer-primary';

export interface DatabaseUrl {
  /** A URL for each host. */
  hosts: string[];
  /** For messages. It leaves out the password. */
  address: string;
  /** From `target_session_attrs`. */
  role?: Role;
}

export function parseDatabaseUrl(url: string): DatabaseUrl {
  const invalid = new MillraceError(
    'MILLRACE_INVALID_SETTING',
    'The database URL must look like postgres://user:password@host:5432/database, with any special character in the ' +
      'password percent-encoded.',
  );
  if (!/^postgres(ql)?:\/\//.test(url)) throw invalid;
  // An @ after the host means that a bare / ? or # cut the password short, and the rest of it would be shown.
  if (/^[^/]*\/\/[^/?#@]*[/?#][^=]*@/.test(url)) throw invalid;
  const [hosts, role] = [hostUrls(url), roleOf(url)];
  try {
    const clients = hosts.map((connectionString) => new pg.Client({ connectionString }));
    const address = `${clients.map(({ host, port }) => `${host}:${port}`).join()}/${clients[0].database}`;
    return { hosts, address, role };
  } catch (error) {
    // A certificate file that the URL names cannot be read.
    const { path } = error as { path?: string };
    throw path
      ? new MillraceError('MILLRACE_INVALID_SETTING', `The database URL names ${path}, which cannot be read.`)
      : invalid;
  }
}

function roleOf(url: string): Role | undefined {
  const wanted = /[?&]target_session_attrs=([^&#]*)/.exec(url)?.[1];
  if (wanted === undefined || Object.hasOwn(ROLES, wanted)) return ROLES[wanted as keyof typeof ROLES];
  throw new MillraceError(
    'MILLRACE_INVALID_SETTING',
    `The database URL's target_session_attrs must be one of ${Object.keys(ROLES).join(', ')}.`,
  );
}
