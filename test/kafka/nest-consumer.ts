import { ServerKafka } from '@nestjs/microservices';
import { onTestFinished } from 'vitest';
import { keepConsuming, taskConsumerOptions, watchAssignment } from '#kafka';
import type { Fixture } from './fixture.js';

export interface Member {
  /** Each assignment reported, in order. */
  assignments: number[][];
  received: unknown[];
  /** Makes the next record crash the consumer with an error that kafkajs deems fatal. */
  crashOnNextRecord(): void;
  close(): Promise<void>;
}

/** Joins the executors' group through Nest's transport, as an executor does. */
export async function joinGroup(
  { settings, topics }: Fixture,
  onAssigned?: (partitions: number[]) => void,
): Promise<Member> {
  const assignments: number[][] = [];
  const received: unknown[] = [];
  let crash = false;

  class Server extends ServerKafka {
    override bindEvents(consumer: Parameters<ServerKafka['bindEvents']>[0]): Promise<void> {
      keepConsuming(consumer, settings.log);
      watchAssignment(consumer, topics.tasks, (partitions) => {
        assignments.push(partitions);
        onAssigned?.(partitions);
      });
      return super.bindEvents(consumer);
    }

    override getMessageHandler(): ReturnType<ServerKafka['getMessageHandler']> {
      const handle = super.getMessageHandler();
      return (payload) => {
        if (!crash) return handle(payload);
        crash = false;
        throw new TypeError('Fatal to kafkajs.');
      };
    }
  }

  const server = new Server(taskConsumerOptions(settings));
  server.addHandler(topics.tasks, async (messages: unknown[]) => void received.push(...messages), true);
  onTestFinished(() => server.close());
  await new Promise<void>((resolve, reject) => void server.listen((error) => (error ? reject(error) : resolve())));
  return { assignments, received, crashOnNextRecord: () => (crash = true), close: () => server.close() };
}
