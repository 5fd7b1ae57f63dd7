export { follow, type Follower } from './follow.js';
export { MAX_MESSAGE_BYTES, Outbox } from './outbox.js';
export { type Letter, Postman } from './postman.js';
export { consumeRequests, type Delivery } from './request-consumer.js';
export { doorTopics, type KafkaOptions, type KafkaSettings, kafkaSettings, topicNames } from './settings.js';
export { ShuffleJanitor } from './shuffle-janitor.js';
export { KafkaShuffleStore, maxChunkBytesIn } from './shuffle-store.js';
export { ensureDoorTopics, ensureTopics, type TopicLimits, waitForTopics } from './topics.js';
