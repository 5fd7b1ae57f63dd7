/** Who may call. A plan is code, so whoever may submit one can run anything on the executors. */
import { createHash, timingSafeEqual } from 'node:crypto';
import type { IncomingHttpHeaders } from 'node:http';
import { isIPv4 } from 'node:net';
import { checkToken, MillraceError } from '#plan';
import type { SchedulerSettings } from '../settings.js';
import { Refusal } from './refusal.js';

/** A page can make a browser send neither to another site without that site's consent, which is never given. */
const BODY_TYPE = /^application\/(json|octet-stream)\s*(;|$)/i;

function isLoopback(host: string): boolean {
  return ['localhost', '::1', '[::1]'].includes(host) || (isIPv4(host) && host.startsWith('127.'));
}

export function checkAccessSettings({ host, token }: Pick<SchedulerSettings, 'host' | 'token'>): void {
  if (token !== undefined) return checkToken(token);
  if (isLoopback(host)) return;
  throw new MillraceError(
    'MILLRACE_INVALID_SETTING',
    `Set MILLRACE_TOKEN to listen on ${host}: whoever reaches a scheduler can run code on its executors.`,
  );
}

/** Decides from the headers alone, so that a stranger's body is never read. */
export function checkAccess(token: string | undefined, method: string, headers: IncomingHttpHeaders): void {
  if (token === undefined) checkNotFromWebPage(headers);
  else checkBearer(token, headers.authorization);
  if ((method === 'POST' || method === 'PUT') && !BODY_TYPE.test(headers['content-type'] ?? '')) {
    throw new Refusal(
      415,
      'MILLRACE_BAD_REQUEST',
      'Content-Type must be application/json, or application/octet-stream for blobs.',
    );
  }
}

function checkBearer(token: string, authorization = ''): void {
  const given = /^Bearer +(.+)$/i.exec(authorization)?.[1];
  // Digests have one length, so the comparison's time tells nothing about the token's either.
  const digest = (text: string): Buffer => createHash('sha256').update(text).digest();
  if (given !== undefined && timingSafeEqual(digest(given), digest(token))) return;
  throw new Refusal(
    401,
    'MILLRACE_UNAUTHORIZED',
    `The scheduler ${given === undefined ? 'needs a' : 'refused the'} token. Set \`token\` or MILLRACE_TOKEN to the one it was started with.`,
  );
}

/** A page can reach loopback by its own site's name, if it controls that name's DNS. Only the Host header shows it. */
function checkNotFromWebPage({ host = '', origin }: IncomingHttpHeaders): void {
  const foreignHost = !isLoopback(host.replace(/:\d+$/, '').toLowerCase());
  if (!foreignHost && (origin === undefined || origin === `http://${host}`)) return;
  throw new Refusal(
    403,
    'MILLRACE_UNAUTHORIZED',
    foreignHost
      ? 'A scheduler with no token answers only to localhost or a loopback address. Give it a token to use another name.'
      : "A scheduler with no token does not answer other sites' pages.",
  );
}
