import { Mutex } from '#async';
import { noRoomForRuns, type ScheduleStore } from '#plan';
import type { JobRequest } from '#plan/requests';
import type { Querier } from '#postgres-client';
import * as replies from './sql/replies.js';
import * as requests from './sql/requests.js';
import { enqueueRuns, selectSchedules, writeSchedule } from './sql/schedules.js';

/** Requests for registered jobs, their results, and the replies that they are owed. */
export class RequestStore {
  /** Statements that ran side by side would each count the same room in the queue. */
  readonly #mutex = new Mutex();

  constructor(private readonly query: Querier) {}

  digestOf(id: string): Promise<string | undefined> {
    return this.query(requests.selectDigest, id);
  }

  /** Resolves to the digest that the id now stands for, or to `undefined` if the queue is full. */
  async enqueue(request: Required<JobRequest> & { version: string }, maxQueued: number): Promise<string | undefined> {
    await this.#mutex.take(() => this.query(requests.insertRequest, request, maxQueued));
    return this.digestOf(request.id);
  }

  retry(id: string, maxQueued: number, version?: string): Promise<boolean> {
    return this.#mutex.take(() => this.query(requests.retryRequest, id, maxQueued, version));
  }

  /** The schedules of the scheduler that leads in `epoch()`, whose runs are queued on `version()`. */
  schedules(epoch: () => number, version: () => string | undefined, maxQueued: number): ScheduleStore {
    return {
      read: () => this.query(selectSchedules),
      write: async (state, runs) => this.query(writeSchedule, epoch(), state, runs, version()),
      enqueue: async (runs, repeated) => {
        const ids = await this.#mutex.take(() => this.query(enqueueRuns, runs, version(), repeated, maxQueued));
        if (!ids) throw noRoomForRuns(maxQueued);
        return ids;
      },
    };
  }

  /** After a lost answer it may have claimed two, so a caller checks `running` from time to time. */
  claim(epoch: number, current: string): Promise<requests.Claimed | undefined> {
    return this.query(requests.claimRequest, epoch, current);
  }

  nextRetry(): Promise<number | undefined> {
    return this.query(requests.selectNextRetry);
  }

  streamsBehind(current: string): ReturnType<typeof requests.selectStreamsBehind> {
    return this.query(requests.selectStreamsBehind, current);
  }

  move(epoch: number, id: string, version: string): Promise<void> {
    return this.query(requests.moveRequest, epoch, id, version);
  }

  running(): ReturnType<typeof requests.selectRunningRequests> {
    return this.query(requests.selectRunningRequests);
  }

  interrupt(epoch: number, run: requests.Run, failure: Parameters<typeof requests.interruptRequest>[3]): Promise<void> {
    return this.query(requests.interruptRequest, epoch, run, failure);
  }

  requeue(run: requests.Run, why: 'interrupted' | 'moved'): Promise<void> {
    return this.query(requests.requeueRequest, run, why);
  }

  end(run: requests.Run, outcome: requests.Outcome): Promise<void> {
    return this.query(requests.endRequest, run, outcome);
  }

  cancel(id: string): Promise<void> {
    return this.query(requests.cancelRequest, id);
  }

  linkContext(run: requests.Run, context: string): Promise<void> {
    return this.query(requests.insertRequestContext, run, context);
  }

  abandonedContexts(): Promise<string[]> {
    return this.query(requests.selectAbandonedContexts);
  }

  writeResultPart(run: requests.Run, part: number, bytes: Uint8Array): Promise<void> {
    return this.query(requests.insertResultPart, run, part, bytes);
  }

  readResultPart(id: string, part: number): Promise<Buffer | undefined> {
    return this.query(requests.selectResultPart, id, part);
  }

  /** One whose id is known already is left alone. */
  addReply(reply: replies.Reply): Promise<void> {
    return this.query(replies.insertReply, reply);
  }

  dueReplies(limit: number): Promise<replies.DueReply[]> {
    return this.query(replies.selectDueReplies, limit);
  }

  storePosition(epoch: number, reply: replies.DueReply): Promise<boolean> {
    return this.query(replies.updatePosition, epoch, reply);
  }

  markSent(reply: replies.DueReply): Promise<void> {
    return this.query(replies.markReplySent, reply);
  }
}
