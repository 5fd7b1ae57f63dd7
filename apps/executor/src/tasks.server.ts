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
    const { log, topicPrefix } = this.settings;
    const { tasks } = topicNames(topicPrefix);
    keepConsuming(consumer, log);
    watchAssignment(consumer, tasks, this.onAssigned);
    consumer.on(consumer.events.GROUP_JOIN, ({ payload }) => {
      if (payload.memberAssignment[tasks]?.length) return;
      log.warn({}, `Idle: there are more executors than ${tasks} has partitions. Add partitions to the topic.`);
    });
    return super.bindEvents(consumer);
  }
}
