/** One request to one scheduler. A MillraceError from here is its answer; any other error is a failure to get one. */
import type { Agent, IncomingMessage } from 'node:http';
import { type ErrorReply, MillraceError, PROTOCOL_HEADER, RequestError } from '#plan';
import { baseOf } from './urls.js';

export interface Request {
  method: 'GET' | 'PUT' | 'POST' | 'DELETE';
  path: string;
  /** JSON text, or raw bytes. */
  body?: string | Uint8Array;
  /** Whether the process may exit while it is in flight. */
  background?: boolean;
}

export interface Endpoint {
  url: URL;
  agent: Agent;
  token?: string;
}

/** Loaded on first use, so that an embedded program starts without them. */
function transportFor(url: URL): Pick<typeof import('node:http'), 'Agent' | 'request'> {
  return url.protocol === 'https:' ? process.getBuiltinModule('node:https') : process.getBuiltinModule('node:http');
}

export function agentFor(url: URL): Agent {
  return new (transportFor(url).Agent)({ keepAlive: true, noDelay: true });
}

/** A scheduler that is alive but cannot serve: a standby, or a leader that has lost its database. */
export class NotServingError extends Error {}

/** Resolves once a successful reply begins. It gives up when no byte has moved for `silenceMs`. */
export async function exchange(
  { url, agent, token }: Endpoint,
  { method, path, body, background }: Request,
  silenceMs: number,
  signal: AbortSignal,
): Promise<IncomingMessage> {
  const headers = {
    ...(token !== undefined && { authorization: `Bearer ${token}` }),
    ...(body !== undefined && {
      'content-type': typeof body === 'string' ? 'application/json' : 'application/octet-stream',
    }),
  };
  const reply = await new Promise<IncomingMessage>((resolve, reject) => {
    const options = { method, headers, agent, signal, timeout: silenceMs };
    const request = transportFor(url).request(baseOf(url) + path, options, (begun) => {
      // From here on, the timer of whoever awaits the body watches for silence and keeps the process alive.
      request.setTimeout(0);
      begun.socket.unref();
      // An error reaches whoever reads the body, and there may be no such reader yet.
      resolve(begun.on('error', () => {}));
    });
    request.on('error', reject).on('timeout', () => request.destroy(silence(silenceMs)));
    if (background) request.on('socket', (socket) => socket.unref());
    request.end(body);
  });
  const status = reply.statusCode!;
  if (!(PROTOCOL_HEADER in reply.headers)) {
    reply.destroy();
    throw new Error(`something other than a Millrace scheduler answered, with HTTP status ${status}`);
  }
  if (status < 300) return reply;
  const { error } = JSON.parse(String(await readAll(reply, silenceMs))) as ErrorReply;
  const { code, message, field } = error;
  if (status === 503) throw new NotServingError(message);
  throw field || status === 429 ? new RequestError(code, message, field) : new MillraceError(code, message);
}

/** A reply's body as it arrives. Only while a chunk is awaited does silence count, or the process stay alive for it. */
export async function* chunksOf(reply: IncomingMessage, silenceMs: number): AsyncGenerator<Buffer> {
  const chunks = reply[Symbol.asyncIterator]() as AsyncIterator<Buffer>;
  try {
    for (;;) {
      const timer = setTimeout(() => reply.destroy(silence(silenceMs)), silenceMs);
      const next = await chunks.next().finally(() => clearTimeout(timer));
      if (next.done) return;
      yield next.value;
    }
  } finally {
    reply.destroy();
  }
}

export async function readAll(reply: IncomingMessage, silenceMs: number): Promise<Buffer> {
  const chunks: Buffer[] = [];
  for await (const chunk of chunksOf(reply, silenceMs)) chunks.push(chunk);
  return Buffer.concat(chunks);
}

function silence(ms: number): Error {
  return new Error(`no answer for ${ms / 1000} s`);
}
