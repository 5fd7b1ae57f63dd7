import { createRequire } from 'node:module';

/** The parts of kafkajs's private `RequestQueue` that the patch relies on. package.json pins its version. */
interface RequestQueue {
  pending: unknown[];
  scheduleCheckPendingRequests(this: RequestQueue): void;
}

let patched = false;

/**
 * After each response, kafkajs arms a timer to look for queued requests, and with none queued that timer re-arms itself
 * every millisecond for as long as the connection lives (kafkajs #1704). A request that is queued arms the timer itself,
 * so with an empty queue there is nothing to arm it for.
 */
export function stopIdleTimers(): void {
  if (patched) return;
  patched = true;
  const { prototype } = createRequire(import.meta.url)('kafkajs/src/network/requestQueue/index.js') as {
    prototype: RequestQueue;
  };
  const schedule = prototype.scheduleCheckPendingRequests;
  prototype.scheduleCheckPendingRequests = function () {
    if (this.pending.length > 0) schedule.call(this);
  };
}
