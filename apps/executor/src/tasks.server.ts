import { type MessageHandler, ServerKafka } from '@nestjs/microservices';
import { type KafkaSettings, keepConsuming, taskConsumerOptions, topicNames, watchAssignment } from '#kafka';

type TopicRole = keyof ReturnType<typeof topicNames>;

/** Nest's Kafka transport as a member of the executors' group. */
export class TasksServer extends ServerKafka {
  constructor(
    private readonly settings: KafkaSettings,
    private readonly onAssigned: (partitions: number[]) => void,
  ) {
    super(taskConsumerOptions(settings));
  }

  /** A decorator cannot know the topic prefix, so a handler's pattern is its topic's role. */
  override addHandler(role: TopicRole, handler: MessageHandler, isEventHandler?: boolean, extras?: object): void {
    super.addHandler(topicNames(this.settings.topicPrefix)[role], handler, isEventHandler, extras);
  }

  override bindEvents(consumer: Parameters<ServerKafka['bindEvents']>[0]): Promise<void> {
    keepConsuming(consumer, this.settings.log);
    watchAssignment(consumer, topicNames(this.settings.topicPrefix).tasks, this.onAssigned);
    return super.bindEvents(consumer);
  }
}
