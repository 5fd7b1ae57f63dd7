import './native-checksum.js';

export { clientConfig } from './client-config.js';
export { follow, type Follower } from './follow.js';
export type { Patience } from './link.js';
export { MAX_MESSAGE_BYTES, Outbox } from './outbox.js';
export { topicNames, type KafkaSettings } from './settings.js';
export { ShuffleJanitor } from './shuffle-janitor.js';
export { KafkaShuffleStore } from './shuffle-store.js';
export {
  keepConsuming,
  taskConsumerOptions,
  watchAssignment,
  type TaskConsumer,
  type TaskConsumerOptions,
} from './task-consumer.js';
export { ensureTopics, waitForTopics, type TopicSizes } from './topics.js';
