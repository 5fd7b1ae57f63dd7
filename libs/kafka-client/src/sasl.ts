/** How a client signs in, for the cluster and the connectors alike. */
import { pathToFileURL } from 'node:url';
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
