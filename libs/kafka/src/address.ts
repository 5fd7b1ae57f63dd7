/** Checks a user's address of a topic, and gives it in the form that a client takes. It does not load kafkajs. */
import type { Checks } from '#arguments';
import { isFields } from '#io';
import { plainSasl, SASL_MECHANISMS } from '#kafka-client/credentials';
import type { BrokerAddress, TopicAddress } from './types.js';

export function brokerList(brokers: string | string[]): string[] {
  return typeof brokers === 'string' ? brokers.split(',').map((broker) => broker.trim()) : brokers;
}

export const ADDRESS_CHECKS: Checks<TopicAddress> = {
  brokers(check, name, value) {
    const list = brokerList(value as string);
    if (!Array.isArray(list) || list.length === 0 || !list.every((broker) => /^[\w.-]+:\d{1,5}$/.test(broker)))
      throw check.invalid(name, 'one or more addresses, each as host:port', /@/.test(String(value)) ? 'a URL' : value);
  },
  topic(check, name, value) {
    if (!/^[\w.-]{1,249}$/.test(check.text(name, value)))
      throw check.invalid(name, 'up to 249 letters, digits, or any of _ . -', value);
  },
  ssl(check, name, value) {
    if (typeof value !== 'boolean' && !isFields(value))
      throw check.invalid(`the type of ${name}`, '"boolean" or "object"', typeof value);
  },
  sasl(check, name, value) {
    const { mechanism, username, password, oauthBearerProvider } = isFields(value)
      ? value
      : ({} as Record<string, unknown>);
    check.oneOf(`${name}.mechanism`, mechanism, SASL_MECHANISMS);
    if (mechanism === 'oauthbearer') return void check.function(`${name}.oauthBearerProvider`, oauthBearerProvider);
    check.text(`${name}.username`, username);
    check.secret(`${name}.password`, password);
  },
};

export function withPlainSasl<Options extends BrokerAddress>(options: Options): Options {
  return options.sasl ? { ...options, sasl: plainSasl(options.sasl) } : options;
}
