/** How a client signs in, for the cluster and the connectors alike. */
import { pathToFileURL } from 'node:url';
import type { AuthenticationProviderArgs, Mechanism, SASLOptions } from 'kafkajs';
import { messageOf, MillraceError } from '#plan';

export const SASL_MECHANISMS = ['plain', 'scram-sha-256', 'scram-sha-512', 'oauthbearer'] as const;

/** A token, or one with the extensions that a service asks for. */
export type KafkaToken = string | { value: string; extensions?: Record<string, string> };

/** It is called for each new connection, and when a broker asks for a fresh token. Keep a token that is costly to get. */
export type KafkaTokenProvider = () => KafkaToken | Promise<KafkaToken>;

export type KafkaSasl =
  | { mechanism: 'plain' | 'scram-sha-256' | 'scram-sha-512'; username: string; password: string }
  | { mechanism: 'oauthbearer'; oauthBearerProvider: KafkaTokenProvider };

export interface SaslSettings {
  kafkaSaslMechanism?: (typeof SASL_MECHANISMS)[number];
  kafkaSaslUsername?: string;
  kafkaSaslPassword?: string;
  /** The path of a module whose default export is a `KafkaTokenProvider`. */
  kafkaSaslTokenProvider?: string;
}

const TOKEN_WAIT_MS = 15_000;
/** kafkajs takes and gives each message behind its length. */
const LENGTH_BYTES = 4;

/** No token could be had, or it was refused. That may pass, as when the service that issues them is down. */
export class TokenError extends Error {}

export function saslOf(settings: SaslSettings): KafkaSasl | undefined {
  const { kafkaSaslMechanism: mechanism, kafkaSaslUsername: username, kafkaSaslPassword: password } = settings;
  if (mechanism !== 'oauthbearer') return mechanism && { mechanism, username: username!, password: password! };
  return { mechanism, oauthBearerProvider: async () => (await loadProvider(settings.kafkaSaslTokenProvider!))() };
}

async function loadProvider(path: string): Promise<KafkaTokenProvider> {
  const { default: exported } = (await import(pathToFileURL(path).href)) as { default?: { default?: unknown } };
  // A module that was compiled to CommonJS has its default export one level down.
  const provider = exported?.default ?? exported;
  if (typeof provider === 'function') return provider as KafkaTokenProvider;
  throw new MillraceError('MILLRACE_INVALID_SETTING', `${path} must have a function as its default export`);
}

/** Only the fields that we know. kafkajs adds a function that holds the password to a `sasl`, and prefers that ever after. */
export function plainSasl(sasl: KafkaSasl): KafkaSasl {
  if (sasl.mechanism === 'oauthbearer')
    return { mechanism: sasl.mechanism, oauthBearerProvider: sasl.oauthBearerProvider };
  return { mechanism: sasl.mechanism, username: sasl.username, password: sasl.password };
}

export function kafkajsSasl(sasl: KafkaSasl): SASLOptions | Mechanism {
  if (sasl.mechanism !== 'oauthbearer') return plainSasl(sasl) as SASLOptions;
  return {
    mechanism: sasl.mechanism,
    authenticationProvider: (connection) => ({
      authenticate: () => presentToken(sasl.oauthBearerProvider, connection),
    }),
  };
}

/** RFC 7628. A broker refuses a token by answering with its reason, which kafkajs's own client takes for a welcome. */
async function presentToken(
  provider: KafkaTokenProvider,
  { saslAuthenticate }: AuthenticationProviderArgs,
): Promise<void> {
  const { value, extensions = {} } = await tokenFrom(provider);
  const pairs = Object.entries({ auth: `Bearer ${value}`, ...extensions }).map(([name, text]) => `${name}=${text}`);
  const message = Buffer.from(['n,,', ...pairs, '', ''].join('\x01'));
  const length = Buffer.alloc(LENGTH_BYTES);
  length.writeInt32BE(message.length);
  const reason = await saslAuthenticate({
    request: { encode: () => Buffer.concat([length, message]) },
    response: { decode: (bytes) => bytes, parse: (bytes) => bytes.toString('utf8', LENGTH_BYTES) },
  });
  // Some services welcome a client with JSON too, but only a refusal has a status.
  if (reason?.includes('"status"')) throw new TokenError(`The token was refused: ${reason}`);
}

export async function tokenFrom(provider: KafkaTokenProvider): Promise<Exclude<KafkaToken, string>> {
  let timer: NodeJS.Timeout | undefined;
  const late = new Promise<never>((_, reject) => {
    timer = setTimeout(() => reject(new Error(`no answer for ${TOKEN_WAIT_MS / 1000} s`)), TOKEN_WAIT_MS);
  });
  try {
    const given = await Promise.race([provider(), late]);
    const token = typeof given === 'string' ? { value: given } : given;
    if (typeof token?.value !== 'string' || token.value === '') throw new Error('it must give a string or { value }');
    return token;
  } catch (error) {
    throw new TokenError(`The token provider failed: ${messageOf(error)}`);
  } finally {
    clearTimeout(timer);
  }
}
