import './native-checksum.js';

export { clientConfig } from './client-config.js';
export { follow } from './follow.js';
export { MAX_MESSAGE_BYTES, Outbox } from './outbox.js';
export { type Letter, Postman } from './postman.js';
export { consumeRequests, type Delivery } from './request-consumer.js';
export { doorTopics, type KafkaOptions, type KafkaSettings, kafkaSettings, topicNames } from './settings.js';
export { ShuffleJanitor } from './shuffle-janitor.js';
export { KafkaShuffleStore } from './shuffle-store.js';
export { keepConsuming, taskConsumerOptions, watchAssignment } from './task-consumer.js';
export { ensureDoorTopics, ensureTopics, waitForTopics } from './topics.js';
