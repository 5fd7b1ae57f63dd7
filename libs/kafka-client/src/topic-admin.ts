/** Requests about topics. kafkajs's `Admin` is of no use here, since it fails while any partition is offline. */
import kafkajs, { type Broker, type DescribeConfigResponse } from 'kafkajs';
import { seeing } from './workarounds/broker-view.js';
import { refusalOf, rootCause } from './failures.js';
import type { BrokerSession } from './session.js';
import type { TopicSettings } from './topic-settings.js';

/** What kafkajs's typings leave out of a broker. */
interface AdminBroker extends Broker {
  createTopics(request: { topics: object[]; validateOnly: boolean }): Promise<unknown>;
  describeConfigs(request: { resources: object[] }): Promise<DescribeConfigResponse>;
  deleteRecords(request: { topics: object[] }): Promise<unknown>;
}

export interface NewTopic {
  topic: string;
  partitions: number;
  settings: TopicSettings;
}

const BROKERS_DEFAULT = -1;

/** A topic that exists by now is no error. A refusal has the broker's own words, which kafkajs would drop. */
export async function createTopic(session: BrokerSession, wanted: NewTopic, validateOnly: boolean): Promise<void> {
  const { topic, partitions: numPartitions, settings } = wanted;
  const configEntries = Object.entries(settings).map(([name, value]) => ({ name, value: `${value}` }));
  let reason: string | undefined;
  const broker = seeing(await session.controller(), ({ topicErrors }: { topicErrors: { errorMessage?: string }[] }) => {
    reason = topicErrors[0]?.errorMessage;
  }) as AdminBroker;
  try {
    const topics = [{ topic, numPartitions, replicationFactor: BROKERS_DEFAULT, configEntries }];
    await broker.createTopics({ topics, validateOnly });
  } catch (error) {
    if (refusalOf(error) === 'TOPIC_ALREADY_EXISTS') return;
    if (reason) (rootCause(error) as Error).message += ` (${reason})`;
    throw error;
  }
}

/** All its settings, its own and the broker's defaults. */
export async function describeTopic(session: BrokerSession, name: string): Promise<TopicSettings> {
  const broker = (await session.controller()) as AdminBroker;
  const { resources } = await broker.describeConfigs({
    resources: [{ type: kafkajs.ConfigResourceTypes.TOPIC, name }],
  });
  return Object.fromEntries(resources[0].configEntries.map(({ configName, configValue }) => [configName, configValue]));
}

/** Deletes the records below each offset. */
export function deleteRecords(
  session: BrokerSession,
  topic: string,
  before: { partition: number; offset: string }[],
): Promise<void> {
  return session.askLeaders(topic, before, async (broker, partitions) => {
    await (broker as AdminBroker).deleteRecords({ topics: [{ topic, partitions }] });
  });
}
