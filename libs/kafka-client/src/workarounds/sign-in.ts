import type { AuthenticationProviderArgs, Mechanism, SASLOptions } from 'kafkajs';
import { type KafkaSasl, type KafkaTokenProvider, TokenError, tokenFrom } from '../sasl.js';

/** kafkajs takes and gives each message behind its length. */
const LENGTH_BYTES = 4;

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
