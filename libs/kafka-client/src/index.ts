/**
 * Connections to Kafka's brokers. A `BrokerSession` lasts until its first failure, and a `Link` starts another and tries again. Start at
 * `link.ts`. `workarounds/` has all that rests on the internals of kafkajs.
 */
export { clientConfig } from './client-config.js';
export {
  isDistrust,
  isMissingTopic,
  isPermanent,
  isRefusedSetting,
  isTooLarge,
  isUnauthorised,
  partitionOutOfRange,
  refusalOf,
  rootCause,
} from './failures.js';
export { Link, type Patience, type RunOptions } from './link.js';
export {
  type KafkaSasl,
  type KafkaToken,
  type KafkaTokenProvider,
  SASL_MECHANISMS,
  TokenError,
  tokenFrom,
} from './sasl.js';
export { type FetchedRange, type FetchRange, type OutgoingBatch, type BrokerSession } from './session.js';
export {
  BROKER_BATCH_BYTES,
  EMPTY_ANSWERS_MS,
  type KafkaSettings,
  MAX_BATCH_BYTES,
  SECOND_OPINION_MS,
} from './settings.js';
export { createTopic, deleteRecords, describeTopic, type NewTopic } from './topic-admin.js';
export {
  checkSettings,
  CHUNKS,
  COMMON,
  earlyDeletion,
  MESSAGES,
  roomIn,
  type TopicSettings,
} from './topic-settings.js';
export { assignerSeeing } from './workarounds/cluster.js';
export { stopIdleTimers } from './workarounds/idle-timers.js';
export { topicsOn } from './workarounds/metadata.js';
export { offsetMetadata } from './workarounds/offset-metadata.js';
export { type RawPartition } from './workarounds/raw-fetch.js';
export { type Producer } from './workarounds/raw-produce.js';
export { RETRY } from './workarounds/retry.js';
export { WatchedSockets } from './workarounds/sockets.js';
export { type KafkaOptions, kafkaSettings } from './settings.js';
