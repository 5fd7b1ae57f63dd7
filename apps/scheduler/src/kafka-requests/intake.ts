import type { RequestStore } from '#cluster-store';
import { type Delivery, requestTopics } from '#cluster-topics';
import { type Log, RequestError } from '#plan';
import {
  checkRequestSize,
  jobIdSchema,
  kafkaRequestSchema,
  MAX_REQUEST_BYTES,
  parseJson,
  parseRequest,
} from '#plan/requests';
import { redact } from '#secrets';
import type { JobEvents } from '../registered/job-events.js';
import type { JobsService } from '../registered/jobs.service.js';
import { digestOf, inBase64, MAX_CARRIED_BYTES, returnAddress, type ReturnAddress, sizeOf } from './return-address.js';

/** What a dead letter keeps of a message that is too large to copy. */
export const EXCERPT_BYTES = 4096;

export interface IntakeTools {
  topicPrefix: string;
  jobs: JobsService;
  requests: RequestStore;
  events: JobEvents;
  log: Log;
}

/** Turns a message into a job or a dead letter. Each row's id follows from the message, so reading it twice adds nothing. */
export class Intake {
  constructor(private readonly tools: IntakeTools) {}

  /** Resolves once all that follows from the message is in Postgres. It rejects only for a fault that is not the message's. */
  async accept(delivery: Delivery): Promise<void> {
    const { topicPrefix, jobs, requests, events } = this.tools;
    const origin = digestOf(delivery.topic, delivery.partition, delivery.offset, delivery.timestamp);
    const { body, fault } = read(delivery);
    const { id, replyTo } = (body ?? {}) as { id?: unknown; replyTo?: unknown };
    const address = returnAddress(delivery, replyTo, topicPrefix);
    try {
      if (fault ?? address.fault) throw fault ?? address.fault;
      const request = parseRequest(body, kafkaRequestSchema);
      const accepted = await jobs.submit({ ...request, id: request.id ?? origin });
      await requests.addReply({
        ...address,
        id: digestOf(accepted, address.identity),
        request: accepted,
        key: Buffer.from(accepted),
      });
    } catch (error) {
      if (!(error instanceof RequestError)) throw error;
      await this.#refuse(delivery, { origin, id: jobIdSchema.safeParse(id).data, address }, error);
    }
    events.outbox.ring();
  }

  async #refuse(
    { topic, partition, offset, key, value, headers }: Delivery,
    { origin, id, address }: { origin: string; id?: string; address: ReturnAddress },
    { code, field, message: said }: RequestError,
  ): Promise<void> {
    const { topicPrefix, requests, log } = this.tools;
    const message = redact(said);
    log.warn({ topic, partition, offset, code, field }, 'A job request was refused.');
    const whole = (value?.length ?? 0) + (key?.length ?? 0) <= MAX_REQUEST_BYTES;
    await requests.addReply({
      id: `${origin}.dead`,
      topic: requestTopics(topicPrefix).deadLetters,
      key: whole ? key : key?.subarray(0, EXCERPT_BYTES),
      value: whole ? value : value?.subarray(0, EXCERPT_BYTES),
      headers: inBase64({
        ...(sizeOf(Object.entries(headers)) <= MAX_CARRIED_BYTES && headers),
        'millrace-error-code': code,
        'millrace-error-message': message,
        ...(field && { 'millrace-error-field': field }),
        'millrace-source': `${topic}/${partition}/${offset}`,
        ...(!whole && { 'millrace-truncated': 'true' }),
      }),
    });
    if (id === undefined && !address.awaited) return;
    await requests.addReply({
      ...address,
      id: `${origin}.refusal`,
      key: id === undefined ? undefined : Buffer.from(id),
      value: Buffer.from(JSON.stringify({ id, status: 'failed', refused: true, error: { code, message, field } })),
    });
  }
}

/** A request that is too large is still parsed, within reason, so that its sender can be told. */
function read({ value = Buffer.alloc(0), unreadable }: Delivery): { body?: unknown; fault?: RequestError } {
  if (unreadable)
    return { fault: new RequestError('MILLRACE_BAD_REQUEST', `The message cannot be read. ${unreadable}`) };
  let body: unknown;
  try {
    if (value.length <= 8 * MAX_REQUEST_BYTES) body = parseJson(value);
    checkRequestSize(value.length);
    return { body };
  } catch (error) {
    return { body, fault: error as RequestError };
  }
}
