import { crc32 } from 'node:zlib';
import { BaseRpcContext, type CustomTransportStrategy, Server } from '@nestjs/microservices';
import { follow, type Follower, topicNames } from '#cluster-topics';
import type { KafkaSettings } from '#kafka-client';

/** Longer than a failover. After this long without an answer from Kafka, the executor asks not to be sent tasks. */
const CUT_OFF_MS = 20_000;

/**
 * A Nest transport that reads one partition of the tasks topic, chosen by the executor's id. Executors may share one,
 * since each command names its executor. So they need no consumer group, whose rebalances would stop them all whenever a
 * broker or a member came or went.
 */
export class TasksServer extends Server implements CustomTransportStrategy {
  readonly #closing = new AbortController();
  #follower?: Follower;

  constructor(
    private readonly settings: KafkaSettings,
    private readonly executor: string,
  ) {
    super();
  }

  /** The partition to which commands can be sent, and be sure to arrive. */
  get address(): number | undefined {
    return this.#follower && this.#follower.silentMs < CUT_OFF_MS ? this.#follower.partition : undefined;
  }

  async listen(done: (error?: unknown) => void): Promise<void> {
    const { tasks } = topicNames(this.settings.topicPrefix);
    const deliver = (data: unknown[]): void =>
      void this.handleEvent('tasks', { pattern: 'tasks', data }, new BaseRpcContext([]));
    try {
      this.#follower = await follow(this.settings, tasks, deliver, this.#closing.signal, crc32(this.executor));
    } catch (error) {
      return done(error);
    }
    done();
  }

  async close(): Promise<void> {
    this.#closing.abort();
    await this.#follower?.stop();
  }

  /** It has no events of its own. */
  on(): void {}

  unwrap<T>(): T {
    return this.#follower as T;
  }
}
