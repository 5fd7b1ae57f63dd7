import type { DueReply, RequestStore } from '#cluster-store';
import { requestTopics, type ReplyMessage, type ReplyProducer } from '#cluster-topics';
import { hasEnded, type JobView, type Log } from '#plan';
import type { Term } from '../leading/term.js';
import type { JobEvents } from '../registered/job-events.js';
import type { JobsService } from '../registered/jobs.service.js';
import { untilDone } from '../until-done.js';
import { EXCERPT_BYTES } from './intake.js';

const PAGE = 16;
/** Only repairs what a lost answer from Postgres left. No reply waits for it otherwise. */
const RECHECK_MS = 15_000;

export interface RelayTools {
  topicPrefix: string;
  jobs: JobsService;
  requests: RequestStore;
  events: JobEvents;
  producer: ReplyProducer;
  log: Log;
}

/**
 * Sends the outbox's replies for one term. It stores where each is about to go before it sends it. After a crash the next
 * leader looks there first, so a reply is neither lost nor sent twice.
 */
export class Relay {
  constructor(
    private readonly term: Term,
    private readonly tools: RelayTools,
  ) {}

  async run(): Promise<void> {
    const { events, log } = this.tools;
    const { ended: signal } = this.term;
    while (await untilDone('send replies', { log, signal }, () => this.#sendDue())) {
      await events.outbox.wait(RECHECK_MS, signal);
    }
  }

  /** One reply that cannot be sent now does not hold up those behind it on the page. */
  async #sendDue(): Promise<void> {
    for (let more = true; more;) {
      const due = await this.tools.requests.dueReplies(PAGE);
      const failures: unknown[] = [];
      for (const reply of due) {
        this.term.ended.throwIfAborted();
        await this.#send(reply).catch((error: unknown) => failures.push(error));
      }
      if (failures.length > 0) throw failures[0];
      more = due.length === PAGE;
    }
  }

  async #send(reply: DueReply): Promise<void> {
    const { topicPrefix, producer, requests, log } = this.tools;
    const id = `${reply.id}.${reply.round}`;
    if (reply.position && (await producer.hasArrived(id, reply.position))) return requests.markSent(reply);
    const messages = await this.#messagesOf(reply, id);
    if (!messages) return;
    const { results, deadLetters } = requestTopics(topicPrefix);
    const fallback = reply.topic === results || reply.topic === deadLetters ? [] : [results];
    for (const topic of [reply.topic, ...fallback]) {
      const position = await producer.positionFor(
        topic,
        reply.key,
        topic === reply.topic ? reply.partition : undefined,
      );
      if (position && !(await requests.storePosition(this.term.epoch, { ...reply, position }))) return;
      for (const message of position ? messages : []) {
        const fate = await producer.send(message, position!);
        if (fate === 'sent') return requests.markSent(reply);
        if (fate === 'refused') break;
      }
      if (topic === fallback[0] || fallback.length === 0)
        throw new Error(`The topic ${topic} is missing, or refuses it.`);
      log.warn({ request: reply.request, topic }, `A reply's topic is missing or refuses it. It goes to ${results}.`);
    }
  }

  /** The message, and a shorter one for a topic that finds it too large. `undefined` if its job has just been retried. */
  async #messagesOf(
    { request, key, value, headers: encoded }: DueReply,
    id: string,
  ): Promise<ReplyMessage[] | undefined> {
    const { jobs } = this.tools;
    const headers = Object.fromEntries(
      Object.entries(encoded).map(([name, text]) => [name, Buffer.from(text, 'base64')]),
    );
    if (request === undefined) {
      const excerpt = { key: key?.subarray(0, EXCERPT_BYTES), value: value?.subarray(0, EXCERPT_BYTES) };
      return [
        { id, key, value, headers },
        { id, ...excerpt, headers: { ...headers, 'millrace-truncated': 'true' } },
      ];
    }
    const [full, brief] = [await jobs.get(request), jobs.viewOf(await jobs.find(request))];
    if (!hasEnded(full)) return undefined;
    const error: JobView['error'] = brief.error && {
      code: brief.error.code,
      message: brief.error.message.slice(0, 500),
    };
    return [full, { ...brief, error }].map((job) => ({ id, key, value: JSON.stringify(job), headers }));
  }
}
