import { type Assignment, type Thrown, Turns } from '#plan';
import type { JobRequest } from '#plan/requests';
import type { Querier } from './database.js';
import * as replies from './sql/replies.js';
import * as requests from './sql/requests.js';

/** Requests for registered jobs, their results, and the replies that they are owed. */
export class RequestStore {
  /** Statements that ran side by side would each count the same room in the queue. */
  readonly #turns = new Turns();

  constructor(private readonly query: Querier) {}

  digestOf(id: string): Promise<string | undefined> {
    return this.query(requests.selectDigest, id);
  }

  /** Resolves to the digest that the id now stands for, or to `undefined` if the queue is full. */
  async enqueue(request: Required<JobRequest>, maxQueued: number): Promise<string | undefined> {
    await this.#turns.take(() => this.query(requests.insertRequest, request, maxQueued));
    return this.digestOf(request.id);
  }

  retry(id: string, maxQueued: number): Promise<boolean> {
    return this.#turns.take(() => this.query(requests.retryRequest, id, maxQueued));
  }

  /** After a lost answer it may have claimed two, so a caller checks `running` from time to time. */
  claim(epoch: number): Promise<Assignment | undefined> {
    return this.query(requests.claimRequest, epoch);
  }

  running(): Promise<requests.Run[]> {
    return this.query(requests.selectRunningRequests);
  }

  interrupt(epoch: number, run: requests.Run, failure: { limit: number; error: Thrown }): Promise<void> {
    return this.query(requests.interruptRequest, epoch, run, failure);
  }

  requeue(run: requests.Run): Promise<void> {
    return this.query(requests.requeueRequest, run);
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

  storePostmark(epoch: number, reply: replies.DueReply): Promise<boolean> {
    return this.query(replies.updatePostmark, epoch, reply);
  }

  markSent(reply: replies.DueReply): Promise<void> {
    return this.query(replies.markReplySent, reply);
  }
}
