/**
 * After each response, kafkajs arms a timer to look for queued requests, and with none queued that timer re-arms itself
 * every millisecond for as long as the connection lives (kafkajs #1704). A request that is queued arms the timer itself,
 * so with an empty queue there is nothing to arm it for.
 */
import type { Cluster } from 'kafkajs';

interface RequestQueue {
  pending: unknown[];
  scheduleCheckPendingRequests(): void;
}

interface PoolBuilder {
  build(address?: object): Promise<{ pool: { requestQueue: RequestQueue }[] }>;
}

/** Call it before the cluster connects. It changes only that cluster's connections. */
export function stopIdleTimers(cluster: Cluster): void {
  const builder = (cluster as unknown as { connectionPoolBuilder: PoolBuilder }).connectionPoolBuilder;
  const build = builder.build.bind(builder);
  builder.build = async (address): ReturnType<typeof build> => {
    const connections = await build(address);
    for (const { requestQueue: queue } of connections.pool) {
      const schedule = queue.scheduleCheckPendingRequests.bind(queue);
      queue.scheduleCheckPendingRequests = (): void => {
        if (queue.pending.length > 0) schedule();
      };
    }
    return connections;
  };
}
