import type { Log } from '#plan';

export interface KafkaSettings {
  /** Each as `host:port`. */
  brokers: string[];
  topicPrefix: string;
  clientId: string;
  log: Log;
}

export function topicNames(prefix: string): { tasks: string; events: string; shuffle: string } {
  return { tasks: `${prefix}.tasks`, events: `${prefix}.events`, shuffle: `${prefix}.shuffle` };
}

/** A broker's default limit. It applies to all that one request sends to one partition, and kafkajs never splits that. */
export const BROKER_BATCH_BYTES = 1_048_588;

/** The most that we send to a partition at once, which leaves room for the batch's header. */
export const MAX_BATCH_BYTES = 1_000_000;
