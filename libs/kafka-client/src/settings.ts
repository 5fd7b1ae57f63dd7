import type { KafkaConfig } from 'kafkajs';
import { type Log, MillraceError } from '#plan';
import { type KafkaSasl, saslOf, type SaslSettings } from './sasl.js';

/** What an operator sets. Certificates and keys are PEM text, and any of them turns TLS on. */
export interface KafkaOptions extends SaslSettings {
  /** Each as `host:port`. */
  kafkaBrokers: string[];
  topicPrefix: string;
  kafkaTls?: boolean;
  kafkaTlsCa?: string;
  kafkaTlsCert?: string;
  kafkaTlsKey?: string;
}

export interface KafkaSettings extends Pick<KafkaConfig, 'ssl'> {
  sasl?: KafkaSasl;
  /** Each as `host:port`. */
  brokers: string[];
  topicPrefix: string;
  clientId: string;
  log: Log;
}

export function kafkaSettings(options: KafkaOptions, clientId: string, log: Log): KafkaSettings {
  const { kafkaTls, kafkaTlsCa: ca, kafkaTlsCert: cert, kafkaTlsKey: key } = options;
  if (kafkaTls === false && (ca ?? cert)) {
    throw new MillraceError(
      'MILLRACE_INVALID_SETTING',
      'MILLRACE_KAFKA_TLS is false, but a certificate for Kafka is set. Remove one or the other.',
    );
  }
  return {
    brokers: options.kafkaBrokers,
    topicPrefix: options.topicPrefix,
    clientId,
    log,
    ssl: kafkaTls || ca || cert ? { ca, cert, key } : undefined,
    sasl: saslOf(options),
  };
}

/** A broker's default limit. It applies to all that one request sends to one partition, and kafkajs never splits that. */
export const BROKER_BATCH_BYTES = 1_048_588;

/** The most that we send to a partition at once, which leaves room for the batch's header. */
export const MAX_BATCH_BYTES = 1_000_000;

/** How long a reader takes empty answers for records that are there. It outlasts a quota's window many times over. */
export const EMPTY_ANSWERS_MS = 5 * 60_000;

/** A broker that has lost the lead, and has not heard yet, shows a log that is too short. So that must last this long. */
export const SECOND_OPINION_MS = 3000;
