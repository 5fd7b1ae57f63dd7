import { randomUUID } from 'node:crypto';
import { follow, Outbox, topicNames, waitForTopics } from '#cluster-topics';
import type { KafkaSettings } from '#kafka-client';
import { type AddressedCommand, type ExecutorEvent, PROTOCOL_VERSION, type TaskOutput, type TaskSpec } from '#plan';
import type { ClusterAddresses } from '../infra/cluster.js';
import { never, recordingLog } from './fixture.js';

export function kafkaOf({ kafkaBrokers, topicPrefix }: ClusterAddresses): KafkaSettings {
  return { brokers: kafkaBrokers.split(','), topicPrefix, clientId: 'test', log: recordingLog() };
}

export const rows = (inline: string): TaskOutput => ({ kind: 'result', rows: { inline }, bytes: inline.length });

/** Speaks an executor's protocol over the real topics, and lets the test decide when and how each task ends. */
export async function scriptedExecutor(
  cluster: ClusterAddresses,
  run: (task: TaskSpec) => TaskOutput | Promise<TaskOutput>,
): Promise<{ close(): Promise<void> }> {
  const kafka = kafkaOf(cluster);
  const topics = topicNames(cluster.topicPrefix);
  await waitForTopics(kafka, never);
  const sender = { version: PROTOCOL_VERSION, executor: randomUUID() };
  const outbox = new Outbox<ExecutorEvent & { version: number }>(kafka, topics.events);
  const running = new Set<string>();

  async function start(task: TaskSpec) {
    running.add(task.id);
    const outcome = { kind: 'succeeded', output: await run(task) } as const;
    running.delete(task.id);
    outbox.post(0, { ...sender, type: 'report', report: { attempt: task.id, slot: task.slot, outcome } });
  }

  const follower = await follow(kafka, topics.tasks, (messages) => {
    for (const { executor, command } of messages as AddressedCommand[]) {
      if (executor === sender.executor && command.type === 'run' && !running.has(command.task.id))
        void start(command.task);
    }
  });
  const heartbeat = setInterval(() => {
    const status = { host: 'test', slots: 8, address: 0, draining: false, attempts: [...running], contexts: [] };
    outbox.post(0, { ...sender, type: 'status', status });
  }, 100);

  return {
    async close() {
      clearInterval(heartbeat);
      outbox.post(0, { ...sender, type: 'left' });
      await Promise.all([follower.stop(), outbox.close()]);
    },
  };
}

/** Holds back whoever awaits `opened` until `open` is called. */
export function gate(): { opened: Promise<void>; open(): void } {
  let open!: () => void;
  const opened = new Promise<void>((resolve) => (open = resolve));
  return { opened, open };
}
