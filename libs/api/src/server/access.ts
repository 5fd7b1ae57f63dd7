/** Who may call. A plan is code, so whoever may submit one can run anything on the executors. */
import { createHash, timingSafeEqual } from 'node:crypto';
import type { IncomingHttpHeaders } from 'node:http';
import { isIPv4 } from 'node:net';
import { checkToken, MillraceError } from '#plan';
import { Refusal } from './refusal.js';

/** The secrets that callers present. */
export interface Tokens {
  token?: string;
  readToken?: string;
}

/** Their injection token. */
export const TOKENS = Symbol('Tokens');

export interface Caller {
  method: string;
  /** The pattern of the route that matched. */
  route: string;
  headers: IncomingHttpHeaders;
}

/** They tell nothing about any job. */
const OPEN_ROUTE = /^\/(health|docs)($|[/-])/;
/** Even a read here renews a lease, or gives out captured variables. */
export const DRIVER_ROUTE = /^\/api\/v1\/contexts\//;
/** A page can make a browser send neither to another site without that site's consent, which is never given. */
const BODY_TYPE = /^application\/(json|octet-stream)\s*(;|$)/i;

function isLoopback(host: string): boolean {
  return ['localhost', '::1', '[::1]'].includes(host) || (isIPv4(host) && host.startsWith('127.'));
}

export function checkAccessSettings({ host, token, readToken }: Tokens & { host: string }): void {
  const invalid = (message: string): MillraceError => new MillraceError('MILLRACE_INVALID_SETTING', message);
  for (const given of [token, readToken]) if (given !== undefined) checkToken(given);
  if (readToken !== undefined && (token === undefined || token === readToken)) {
    throw invalid('MILLRACE_READ_TOKEN needs a different MILLRACE_TOKEN beside it, or its holders could write too.');
  }
  if (token !== undefined || isLoopback(host)) return;
  throw invalid(`Set MILLRACE_TOKEN to listen on ${host}: whoever reaches a scheduler can run code on its executors.`);
}

export function bearerOf({ authorization = '' }: IncomingHttpHeaders): string | undefined {
  return /^Bearer +(.+)$/i.exec(authorization)?.[1];
}

/** Decides from the headers alone, so that a stranger's body is never read. */
export function checkAccess(tokens: Tokens, caller: Caller): void {
  if (OPEN_ROUTE.test(caller.route)) return;
  if (tokens.token === undefined) checkNotFromWebPage(caller.headers);
  else checkBearer(tokens, caller);
  checkBodyType(caller);
}

/** A browser names the page's origin on every POST, so one with no body needs no type. */
function checkBodyType({ method, headers }: Caller): void {
  const type = headers['content-type'];
  const hasBody = Number(headers['content-length'] ?? 0) > 0 || 'transfer-encoding' in headers;
  if ((method !== 'POST' && method !== 'PUT') || (type === undefined ? !hasBody : BODY_TYPE.test(type))) return;
  throw new Refusal(
    415,
    'MILLRACE_BAD_REQUEST',
    'Content-Type must be application/json, or application/octet-stream for blobs.',
  );
}

function presents(headers: IncomingHttpHeaders, wanted: string | undefined): boolean {
  const given = bearerOf(headers);
  // Digests have one length, so the comparison's time tells nothing about the token's either.
  const digest = (text: string): Buffer => createHash('sha256').update(text).digest();
  return given !== undefined && wanted !== undefined && timingSafeEqual(digest(given), digest(wanted));
}

export function mayWrite({ token }: Tokens, headers: IncomingHttpHeaders): boolean {
  return token === undefined || presents(headers, token);
}

function checkBearer({ token, readToken }: Tokens, { method, route, headers }: Caller): void {
  const given = bearerOf(headers);
  if (presents(headers, token)) return;
  if (!presents(headers, readToken)) {
    throw new Refusal(
      401,
      'MILLRACE_UNAUTHORIZED',
      `The scheduler ${given === undefined ? 'needs a' : 'refused the'} token. Set \`token\` or MILLRACE_TOKEN to the one it was started with.`,
    );
  }
  if ((method === 'GET' || method === 'HEAD') && !DRIVER_ROUTE.test(route)) return;
  throw new Refusal(403, 'MILLRACE_UNAUTHORIZED', "That token may only read. Use the scheduler's MILLRACE_TOKEN.");
}

/** A page can reach loopback by its own site's name, if it controls that name's DNS. Only the Host header shows it. */
function checkNotFromWebPage({ host = '', origin }: IncomingHttpHeaders): void {
  const foreignHost = !isLoopback(host.replace(/:\d+$/, '').toLowerCase());
  if (!foreignHost && [undefined, `http://${host}`, `https://${host}`].includes(origin)) return;
  throw new Refusal(
    403,
    'MILLRACE_UNAUTHORIZED',
    foreignHost
      ? 'A scheduler with no token answers only to localhost or a loopback address. Give it a token to use another name.'
      : "A scheduler with no token does not answer other sites' pages.",
  );
}
