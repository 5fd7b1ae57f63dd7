import kafkajs, { type KafkaConfig, type logCreator } from 'kafkajs';
import type { Log } from '#plan';
import type { KafkaSettings } from './settings.js';
import { RETRY } from './workarounds/retry.js';
import { kafkajsSasl } from './workarounds/sign-in.js';
import { openSocket } from './workarounds/sockets.js';

/** How long a silent broker is given before its connection counts as lost. */
export const REQUEST_TIMEOUT_MS = 15_000;

const QUIET_MS = 30_000;

/**
 * kafkajs logs as errors each retry and each routine refusal, such as that a group is rebalancing. What does not reach
 * a caller as a rejection is a consumer's trouble, so only that is passed on, and only once in a while.
 */
function quietLogger(log: Log): logCreator {
  let quietUntil = 0;
  return () =>
    ({ namespace, log: { message } }) => {
      if ((namespace !== 'Consumer' && namespace !== 'Runner') || performance.now() < quietUntil) return;
      quietUntil = performance.now() + QUIET_MS;
      log.warn({ reason: message }, 'The Kafka consumer was interrupted.');
    };
}

/** The configuration of every kafkajs client of ours. */
export function clientConfig({ brokers, clientId, ssl, sasl, log }: KafkaSettings): KafkaConfig {
  return {
    brokers,
    clientId,
    ssl,
    sasl: sasl && kafkajsSasl(sasl),
    // The default of 1 s is too short for a busy machine.
    connectionTimeout: 10_000,
    requestTimeout: REQUEST_TIMEOUT_MS,
    retry: RETRY,
    socketFactory: openSocket,
    logLevel: kafkajs.logLevel.ERROR,
    logCreator: quietLogger(log),
  };
}
