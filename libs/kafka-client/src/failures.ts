/** Reads kafkajs's errors, which it wraps in one another to any depth. */
import { UNTRUSTED_CERTIFICATE } from '#plan';
import { TokenError } from './sasl.js';

interface KafkaFailure {
  /** The protocol's name for a broker's refusal. */
  type?: string;
  cause?: unknown;
  errors?: unknown[];
  partitions?: { error?: unknown }[];
}

/** Refusals that trying again cannot change, and what can. */
const REMEDIES: Record<string, string> = {
  CLUSTER_AUTHORIZATION_FAILED: "Check this user's ACLs.",
  GROUP_AUTHORIZATION_FAILED: "Check this user's ACLs: it needs Read on the group.",
  INVALID_CONFIG: '',
  INVALID_GROUP_ID: '',
  INVALID_PARTITIONS: '',
  INVALID_RECORD: 'If the topic is compacted, each message needs a key.',
  INVALID_REQUEST: '',
  INVALID_REQUIRED_ACKS: '',
  INVALID_TIMESTAMP:
    "Leave the messages' timestamps out, or raise the topic's message.timestamp.before.max.ms or message.timestamp.after.max.ms.",
  INVALID_TOPIC_EXCEPTION: '',
  INVALID_TRANSACTION_TIMEOUT: "Lower { transactionTimeoutMs }, or raise the brokers' transaction.max.timeout.ms.",
  MESSAGE_TOO_LARGE: "Raise the topic's max.message.bytes.",
  OFFSET_METADATA_TOO_LARGE: "Raise the brokers' offset.metadata.max.bytes to its default, 4096.",
  POLICY_VIOLATION: 'Have an admin create the topic.',
  RECORD_LIST_TOO_LARGE: "Raise the topic's segment.bytes.",
  TOPIC_AUTHORIZATION_FAILED: "Check this user's ACLs.",
  TRANSACTIONAL_ID_AUTHORIZATION_FAILED: "Check this user's ACLs: it needs Write on the transactional id.",
  UNSUPPORTED_COMPRESSION_TYPE: '',
  UNSUPPORTED_FOR_MESSAGE_FORMAT: '',
  UNSUPPORTED_VERSION: '',
};

export function rootCause(error: unknown): unknown {
  const { cause, errors, partitions } = (error ?? {}) as KafkaFailure;
  const inner = cause ?? errors?.[0] ?? partitions?.[0]?.error;
  return inner ? rootCause(inner) : error;
}

export function refusalOf(error: unknown): string {
  return (rootCause(error) as KafkaFailure | undefined)?.type ?? '';
}

/** Whether the two ends will not have each other: a wrong password, token, mechanism or certificate. */
export function isDistrust(error: unknown): boolean {
  const { name, code, message = '' } = (rootCause(error) ?? {}) as { name?: string; code?: unknown; message?: string };
  return (
    rootCause(error) instanceof TokenError ||
    (name === 'KafkaJSSASLAuthenticationError' && /authentication failed|not supported/i.test(message)) ||
    ['UNSUPPORTED_SASL_MECHANISM', 'SASL_AUTHENTICATION_FAILED', 'ILLEGAL_SASL_STATE'].includes(refusalOf(error)) ||
    (typeof code === 'string' && UNTRUSTED_CERTIFICATE.test(code))
  );
}

export function isTooLarge(error: unknown): boolean {
  return ['MESSAGE_TOO_LARGE', 'RECORD_LIST_TOO_LARGE'].includes(refusalOf(error));
}

export function isPermanent(error: unknown): boolean {
  return Object.hasOwn(REMEDIES, refusalOf(error));
}

/** For a permanent refusal: a sentence, or nothing. */
export function remedyFor(error: unknown): string {
  return REMEDIES[refusalOf(error)] ?? '';
}

export function isUnauthorised(error: unknown): boolean {
  return refusalOf(error).endsWith('_AUTHORIZATION_FAILED');
}

export function isRefusedSetting(error: unknown): boolean {
  return ['POLICY_VIOLATION', 'INVALID_CONFIG'].includes(refusalOf(error));
}

export function isMissingTopic(error: unknown): boolean {
  return refusalOf(error) === 'UNKNOWN_TOPIC_OR_PARTITION';
}

/** The partition that failed a fetch because it does not hold the offset asked for, if that is what `error` says. */
export function partitionOutOfRange(error: unknown): number | undefined {
  const { name, partition } = (error ?? {}) as { name?: string; partition?: number };
  return name === 'KafkaJSOffsetOutOfRange' ? partition : undefined;
}
