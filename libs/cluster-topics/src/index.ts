/**
 * A cluster's own use of Kafka: commands and events (`Outbox`, `follow`), shuffle data (`KafkaShuffleStore`), and requests for jobs with
 * their replies. `names.ts` lists the topics.
 */
export { follow, type Follower } from './follow.js';
export { MAX_MESSAGE_BYTES, Outbox } from './outbox.js';
export { type ReplyMessage, ReplyProducer } from './reply-producer.js';
export { consumeRequests, type Delivery } from './request-consumer.js';
export { requestTopics, topicNames } from './names.js';
export { ShuffleJanitor } from './shuffle-janitor.js';
export { KafkaShuffleStore, maxChunkBytesIn } from './shuffle-store.js';
export { ensureRequestTopics, ensureTopics, type TopicLimits, waitForTopics } from './topics.js';
