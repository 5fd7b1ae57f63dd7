/** Reads kafkajs's errors, which it wraps in one another to any depth. */
import { UNTRUSTED_CERTIFICATE } from '#plan';

interface KafkaFailure {
  /** The protocol's name for a broker's refusal. */
  type?: string;
  cause?: unknown;
  errors?: unknown[];
  partitions?: { error?: unknown }[];
}

/** Refusals that trying again cannot change. */
const PERMANENT = new Set([
  'CLUSTER_AUTHORIZATION_FAILED',
  'INVALID_CONFIG',
  'INVALID_PARTITIONS',
  'INVALID_RECORD',
  'INVALID_TOPIC_EXCEPTION',
  'MESSAGE_TOO_LARGE',
  'POLICY_VIOLATION',
  'RECORD_LIST_TOO_LARGE',
  'TOPIC_AUTHORIZATION_FAILED',
]);

export function rootCause(error: unknown): unknown {
  const { cause, errors, partitions } = (error ?? {}) as KafkaFailure;
  const inner = cause ?? errors?.[0] ?? partitions?.[0]?.error;
  return inner ? rootCause(inner) : error;
}

function refusalOf(error: unknown): string {
  return (rootCause(error) as KafkaFailure | undefined)?.type ?? '';
}

/** Whether the two ends will not have each other: a wrong password, mechanism or certificate. */
export function isDistrust(error: unknown): boolean {
  const { name, code, message = '' } = (rootCause(error) ?? {}) as { name?: string; code?: unknown; message?: string };
  return (
    (name === 'KafkaJSSASLAuthenticationError' && /Authentication failed|not supported/.test(message)) ||
    ['UNSUPPORTED_SASL_MECHANISM', 'SASL_AUTHENTICATION_FAILED', 'ILLEGAL_SASL_STATE'].includes(refusalOf(error)) ||
    (typeof code === 'string' && UNTRUSTED_CERTIFICATE.test(code))
  );
}

export function isTooLarge(error: unknown): boolean {
  return ['MESSAGE_TOO_LARGE', 'RECORD_LIST_TOO_LARGE'].includes(refusalOf(error));
}

export function isPermanent(error: unknown): boolean {
  return PERMANENT.has(refusalOf(error));
}

export function isMissingTopic(error: unknown): boolean {
  return refusalOf(error) === 'UNKNOWN_TOPIC_OR_PARTITION';
}

/** The partition that failed a fetch because it does not hold the offset asked for, if that is what `error` says. */
export function partitionOutOfRange(error: unknown): number | undefined {
  const { name, partition } = (error ?? {}) as { name?: string; partition?: number };
  return name === 'KafkaJSOffsetOutOfRange' ? partition : undefined;
}
