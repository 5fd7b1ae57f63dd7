/**
 * Lets one call encode or read a request in its own way. package.json pins the version of kafkajs whose `lookupRequest`
 * this wraps.
 */
import type { Broker } from 'kafkajs';

export interface Protocol {
  request: { apiVersion: number; encode(): Promise<{ buffer: Buffer }> };
  response: { decode(bytes: Buffer): unknown; parse(decoded: never): unknown };
}

type Lookup = (...args: unknown[]) => (options: unknown) => Protocol;

/** The same broker and connections, with `change` applied to each request that is made through the result. */
export function viewOf(broker: Broker, change: (protocol: Protocol) => Partial<Protocol>): Broker {
  const { lookupRequest } = broker as unknown as { lookupRequest: Lookup };
  const changed: Lookup =
    (...args) =>
    (options) => {
      const protocol = lookupRequest(...args)(options);
      return { ...protocol, ...change(protocol) };
    };
  return Object.create(broker, { lookupRequest: { value: changed } }) as Broker;
}

/** kafkajs throws the first error in an answer, and drops the rest. `see` gets the whole answer before that. */
export function seeing<Answer>(broker: Broker, see: (answer: Answer) => void): Broker {
  return viewOf(broker, ({ response }) => ({
    response: { ...response, parse: (answer: Answer) => (see(answer), response.parse(answer as never)) },
  }));
}
