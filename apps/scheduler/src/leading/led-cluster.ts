import { setTimeout as sleep } from 'node:timers/promises';
import type { Cluster } from '#api';
import type { ViewStore } from '#cluster-store';
import type { ShuffleJanitor } from '#cluster-topics';
import type { DefinitionView, ExecutorView, StorageView } from '#plan';
import type { DeploymentsService } from '../deployments/deployments.service.js';
import type { Dispatcher } from '../registered/dispatcher.js';
import type { Leader } from './leader.js';

/** The rest of the storage view is wanted most when Kafka is in trouble. */
const KAFKA_WAIT_MS = 1000;

export interface ClusterTools {
  leader: Leader;
  dispatcher: Dispatcher;
  deployments: DeploymentsService;
  views: ViewStore;
  janitor: ShuffleJanitor;
  shuffleTopic: string;
}

/** The cluster as its scheduler sees it. */
export class LedCluster implements Cluster {
  readonly mode = 'cluster';
  #counting: Promise<number[] | undefined> | undefined;

  constructor(private readonly tools: ClusterTools) {}

  get leads(): boolean {
    return this.tools.leader.leads;
  }

  get draining(): boolean {
    return this.tools.dispatcher.draining;
  }

  async definitions(): Promise<DefinitionView[]> {
    return (await this.tools.deployments.current())?.definitions ?? [];
  }

  get executors(): ExecutorView[] {
    return this.tools.leader.term.describeExecutors();
  }

  async drain(executor: string): Promise<ExecutorView> {
    const told = this.tools.leader.term.request({ type: 'drain', executor });
    const view = this.executors.find(({ id }) => id === executor)!;
    await told;
    return view;
  }

  async storage(): Promise<StorageView> {
    const { views, shuffleTopic: name } = this.tools;
    const [stored, held] = await Promise.all([views.storage(), this.#heldChunks()]);
    const chunks = held?.reduce((sum, count) => sum + count, 0) ?? 0;
    return { ...stored, shuffleTopic: held && { name, partitions: held.length, chunks } };
  }

  /** Callers share one question, so that pages that poll do not pile them up on a silent broker. */
  #heldChunks(): Promise<number[] | undefined> {
    this.#counting ??= this.tools.janitor
      .heldChunks()
      .catch(() => undefined)
      .finally(() => (this.#counting = undefined));
    return Promise.race([this.#counting, sleep(KAFKA_WAIT_MS, undefined, { ref: false })]);
  }
}
