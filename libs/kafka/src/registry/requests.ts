/** Requests to a Schema Registry. It tells an outage, which is worth waiting out, from a refusal. */
import { once } from 'node:events';
import http, { type IncomingMessage } from 'node:http';
import https from 'node:https';
import { text } from 'node:stream/consumers';
import { type Pauses, retrying } from '#async';
import { type Fields, isFields } from '#io';
import { tokenFrom } from '#kafka-client/credentials';
import { messageOf, MillraceError, outageError, UNTRUSTED_CERTIFICATE } from '#plan';
import type { SchemaRegistryAddress, SchemaRegistryAuth } from './options.js';

const MEDIA_TYPE = 'application/vnd.schemaregistry.v1+json';
const SILENCE_MS = 15_000;
const PAUSES: Pauses = { firstMs: 100, longestMs: 1500, growth: 4 };
/** A stream waits out a longer outage itself. */
const TRIES = 4;
const [TIMED_OUT, TOO_MANY_REQUESTS] = [408, 429];
/** The registry's own codes for a missing subject, version and schema. Any other 404 means that the URL is wrong. */
const NOT_REGISTERED = [40401, 40402, 40403];
/** Node's codes for a header that cannot be sent, and for a server or a key that does not do TLS. */
const MISCONFIGURED = /^(ERR_INVALID_|ERR_OSSL_|ERR_SSL_|ERR_TLS_|EPROTO$)/;

export interface Question {
  path: string;
  /** With one, it is a POST. */
  body?: object;
  /** For messages: "the schema with id 7". */
  about: string;
}

interface Answer {
  status: number;
  fields: Fields;
}

export function registryError({ url }: SchemaRegistryAddress, problem: string): MillraceError {
  return new MillraceError('MILLRACE_IO', `The Schema Registry at ${url} ${problem}`);
}

/** `undefined` if what is asked for is not registered. */
export function ask(
  registry: SchemaRegistryAddress,
  question: Question,
  signal: AbortSignal,
): Promise<Fields | undefined> {
  return retrying(async () => meaningOf(await send(registry, question, signal), registry, question), {
    pauses: PAUSES,
    signal,
    onFailure(error, { failures }) {
      if (error instanceof MillraceError) throw error;
      const [code, reason] = [String((error as { code?: string }).code), messageOf(error).trim()];
      if (UNTRUSTED_CERTIFICATE.test(code) || MISCONFIGURED.test(code))
        throw registryError(registry, `cannot be used: ${reason}. Check { url }, { ssl } and { auth }.`);
      if (failures === TRIES)
        throw outageError(registryError(registry, `cannot be reached for ${question.about}: ${reason}`).message);
    },
  });
}

/** What it throws as a plain error is tried again. */
function meaningOf(
  { status, fields }: Answer,
  registry: SchemaRegistryAddress,
  question: Question,
): Fields | undefined {
  if (status === 200 && typeof fields[question.body ? 'id' : 'schema'] === (question.body ? 'number' : 'string'))
    return fields;
  // A server that refuses a login may repeat it, so its words are left out.
  if (status === 401 || status === 403)
    throw registryError(
      registry,
      `refused the login for ${question.about}, with status ${status}. Check { auth }, and what it is allowed.`,
    );
  const words = typeof fields.message === 'string' ? `: ${fields.message.slice(0, 1000)}` : '.';
  if (status >= 500 || status === TIMED_OUT || status === TOO_MANY_REQUESTS)
    throw new Error(`it answers with status ${status}${words}`);
  if (!question.body && NOT_REGISTERED.includes(fields.error_code as number)) return undefined;
  if (status >= 400 && status !== 404 && 'error_code' in fields)
    throw registryError(registry, `refused ${question.about}${words}`);
  throw registryError(registry, `does not answer as a registry does, but with status ${status}. Check { url }.`);
}

/** Requests are rare, so no connection is kept. A redirect is not followed, since the login would go with it. */
async function send(registry: SchemaRegistryAddress, { path, body }: Question, signal: AbortSignal): Promise<Answer> {
  const url = new URL(`${registry.url.replace(/\/+$/, '')}/${path}`);
  const headers = {
    accept: `${MEDIA_TYPE}, application/json`,
    ...(body && { 'content-type': MEDIA_TYPE }),
    ...registry.headers,
    ...(registry.auth && { authorization: await authorizationOf(registry.auth) }),
  };
  const options = {
    ...registry.ssl,
    method: body ? 'POST' : 'GET',
    headers,
    signal,
    timeout: SILENCE_MS,
    agent: false,
  };
  const request = (url.protocol === 'https:' ? https : http).request(url, options);
  request.on('timeout', () => request.destroy(new Error(`it was silent for ${SILENCE_MS / 1000} s.`)));
  // An error after the head of the answer also ends its body, and is heard there.
  request.on('error', () => {}).end(body && JSON.stringify(body));
  try {
    const [response] = (await once(request, 'response')) as [IncomingMessage];
    return { status: response.statusCode!, fields: fieldsIn(await text(response)) };
  } finally {
    // A socket that is still closing when its task ends would count as one that the task has leaked.
    request.socket?.unref().destroy();
  }
}

function fieldsIn(body: string): Fields {
  try {
    const parsed: unknown = JSON.parse(body);
    return isFields(parsed) ? parsed : {};
  } catch {
    return {};
  }
}

async function authorizationOf(auth: SchemaRegistryAuth): Promise<string> {
  if ('password' in auth) return `Basic ${Buffer.from(`${auth.username}:${auth.password}`).toString('base64')}`;
  return `Bearer ${typeof auth.token === 'string' ? auth.token : (await tokenFrom(auth.token)).value}`;
}
