/** Where the answer to a message goes, and what it must carry back. */
import { createHash } from 'node:crypto';
import { type Delivery, requestTopics, topicNames } from '#cluster-topics';
import { RequestError } from '#plan';
import { topicSchema } from '#plan/requests';

/** What Nest's `ClientKafka.send` sets, and the header that tells it that no more answers follow. */
const NEST = { topic: 'kafka_replyTopic', partition: 'kafka_replyPartition', last: 'kafka_nest-is-disposed' };

/** A caller that sends a new value in one of these waits for an answer of its own. */
const CORRELATING = /correlation/i;
const TRACING = /^(traceparent|tracestate|baggage|b3|(x-)?request[-_]?id)$/i;
export const MAX_CARRIED_BYTES = 16 * 1024;

export interface ReturnAddress {
  topic: string;
  partition?: number;
  /** Values are in base64. */
  headers: Record<string, string>;
  /** Equal for two messages that one answer would satisfy. */
  identity: string;
  /** Whether the sender shows that it waits for an answer. */
  awaited: boolean;
  /** Why the address that the message gave cannot be used. The answer then goes to the results topic. */
  fault?: RequestError;
}

export function digestOf(...parts: unknown[]): string {
  return createHash('sha256').update(JSON.stringify(parts)).digest('hex').slice(0, 32);
}

export function inBase64(headers: Record<string, Buffer | string>): Record<string, string> {
  return Object.fromEntries(
    Object.entries(headers).map(([name, value]) => [name, Buffer.from(value).toString('base64')]),
  );
}

export function sizeOf(headers: [string, Buffer][]): number {
  return headers.reduce((sum, [name, value]) => sum + Buffer.byteLength(name) + value.length, 0);
}

export function returnAddress({ headers }: Delivery, replyTo: unknown, prefix: string): ReturnAddress {
  const { requests, results } = requestTopics(prefix);
  const named = replyTo ?? headers[NEST.topic]?.toString();
  const field = replyTo == null ? `headers.${NEST.topic}` : 'replyTo';
  const usable =
    topicSchema.safeParse(named).success && ![requests, ...Object.values(topicNames(prefix))].includes(named as string);
  const carried = Object.entries(headers).filter(([name]) => CORRELATING.test(name) || TRACING.test(name));
  const fits = sizeOf(carried) <= MAX_CARRIED_BYTES;
  const correlating = inBase64(Object.fromEntries(carried.filter(([name]) => CORRELATING.test(name)).sort()));
  const fromNest = NEST.topic in headers;
  const partitionText = replyTo == null && usable ? String(headers[NEST.partition]) : '';
  const [topic, partition] = [
    usable ? (named as string) : results,
    /^\d{1,9}$/.test(partitionText) ? Number(partitionText) : undefined,
  ];
  return {
    topic,
    partition,
    headers: inBase64({ ...(fits && Object.fromEntries(carried)), ...(fromNest && { [NEST.last]: '1' }) }),
    identity: digestOf(topic, partition, correlating),
    awaited: named != null || Object.keys(correlating).length > 0,
    fault:
      named != null && !usable
        ? fault(`${field} must name a topic, and none that Millrace itself reads.`, field)
        : fits
          ? undefined
          : fault(`The correlation and tracing headers hold more than ${MAX_CARRIED_BYTES} bytes.`, 'headers'),
  };
}

function fault(message: string, field: string): RequestError {
  return new RequestError('MILLRACE_BAD_REQUEST', message, field);
}
