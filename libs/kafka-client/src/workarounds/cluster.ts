/**
 * kafkajs has no way to read a partition without joining a group, and keeps to itself the `Cluster` that could. It does
 * hand that to an assigner's factory as soon as a consumer is made.
 */
import kafkajs, { type Cluster, type Kafka, type PartitionAssigner } from 'kafkajs';

/** The usual assigner. `see` gets its consumer's cluster before that connects. */
export function assignerSeeing(see: (cluster: Cluster) => void): PartitionAssigner {
  return (consumer) => {
    see(consumer.cluster);
    return kafkajs.PartitionAssigners.roundRobin(consumer);
  };
}

/** The cluster of a new consumer, which is never run. */
export function clusterOf(kafka: Kafka): Cluster {
  let captured: Cluster | undefined;
  const partitionAssigners = [assignerSeeing((cluster) => (captured = cluster))];
  kafka.consumer({ groupId: 'never-joined', allowAutoTopicCreation: false, partitionAssigners });
  return captured!;
}
