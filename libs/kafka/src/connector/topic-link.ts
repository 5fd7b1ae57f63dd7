import {
  isDistrust,
  isUnauthorised,
  type KafkaSettings,
  Link,
  rootCause,
  type RunOptions,
  type BrokerSession,
  TokenError,
} from '#kafka-client';
import { messageOf, MillraceError } from '#plan';
import { brokerList, withPlainSasl } from '../address.js';
import type { BrokerAddress, TopicAddress } from '../types.js';

/**
 * The driver soon says that an address or a name is wrong, as does a scout, which is a task that no driver went before.
 * Past that, they sit out a failover as a task does. A bystander's work is not worth that wait.
 */
const PATIENCE = {
  driver: { patienceMs: 60_000, unprovenMs: 3000 },
  scout: { patienceMs: 60_000, unprovenMs: 3000 },
  task: { patienceMs: 60_000 },
  watch: { patienceMs: Infinity },
  bystander: { patienceMs: 5000, unprovenMs: 3000 },
} satisfies Record<string, RunOptions>;
const IDLE_MS = 10_000;

type User = keyof typeof PATIENCE;

/** A topic, or something else on the brokers, as messages should name it: "the group billing". */
type Target = TopicAddress | (BrokerAddress & { subject: string });

/**
 * What this thread's tasks have finished with. To connect takes longer than a stream's task does. A link serves any topic
 * at its address, so a stream of many topics needs no more connections than one.
 */
const idle = new Set<{ key: string; link: Link; timer: NodeJS.Timeout }>();

/** Connections that signed in with one token provider are never lent to a task that has another. */
const providerIds = new WeakMap<object, string>();

function keyOf(address: BrokerAddress): string {
  return JSON.stringify(address, (_, value: unknown) => {
    if (typeof value !== 'function') return value;
    if (!providerIds.has(value)) providerIds.set(value, crypto.randomUUID());
    return providerIds.get(value);
  });
}

function newLink({ brokers, ssl, sasl }: BrokerAddress, subject: string, onOutage?: (reason: string) => void): Link {
  const log = {
    info(): void {},
    error(): void {},
    warn: ({ reason }: { reason?: string }) => reason && onOutage?.(reason),
  };
  const settings = { brokers: brokerList(brokers), ssl, sasl, topicPrefix: '', clientId: 'millrace', log };
  return new Link(settings as KafkaSettings, subject);
}

function borrow(key: string): Link | undefined {
  const entry = [...idle].findLast((each) => each.key === key);
  if (entry) idle.delete(entry);
  clearTimeout(entry?.timer);
  return entry?.link;
}

function lend(key: string, link: Link): void {
  const entry = { key, link, timer: setTimeout(() => (idle.delete(entry), link.close()), IDLE_MS).unref() };
  idle.add(entry);
}

/** Connections to a user's topic, which are the caller's alone until `close`, and break if `signal` aborts a request. */
export class TopicLink {
  readonly #link: Link;
  /** Absent unless another task may have the connections next. */
  readonly #key: string | undefined;
  /** Its session asks about those too, and fails if one has since been deleted or forbidden. */
  #knowsOtherTopics: boolean;
  #running = 0;
  #closed = false;

  constructor(
    private readonly address: Target,
    private readonly user: User,
    private readonly signal: AbortSignal,
    onOutage?: (reason: string) => void,
  ) {
    const { brokers, ssl, sasl } = withPlainSasl(address);
    const subject = 'subject' in address ? address.subject : `the topic ${address.topic}`;
    if (user === 'task') this.#key = keyOf({ brokers, ssl, sasl });
    const borrowed = this.#key === undefined ? undefined : borrow(this.#key);
    this.#link = borrowed ?? newLink({ brokers, ssl, sasl }, subject, onOutage);
    this.#link.subject = subject;
    this.#knowsOtherTopics = borrowed !== undefined;
  }

  /** Runs `work` again after a failure, unless the brokers do not trust us or we them. */
  run<T>(work: (session: BrokerSession) => Promise<T>, user = this.user): Promise<T> {
    const attempt = (session: BrokerSession): Promise<T> =>
      work(session).catch((error: unknown) => {
        if (this.#knowsOtherTopics && isUnauthorised(error)) {
          this.#knowsOtherTopics = false;
          throw new Error(messageOf(rootCause(error)));
        }
        const refusal = [error, session.socketError].find(isDistrust);
        // The service that issues tokens may be down for a while. By now the driver has shown that the provider works.
        if (!refusal || (user !== 'driver' && rootCause(refusal) instanceof TokenError)) throw error;
        const [brokers, reason] = [String(this.address.brokers), messageOf(rootCause(refusal))];
        throw new MillraceError(
          'MILLRACE_IO',
          `Cannot connect to Kafka at ${brokers}: ${reason}. Check { ssl } and { sasl }.`,
        );
      });
    this.#running++;
    return this.#link
      .closingOn(this.signal, () => this.#link.run(attempt, PATIENCE[user]))
      .finally(() => this.#running--);
  }

  close(): void {
    if (this.#closed) return;
    this.#closed = true;
    if (this.#key && this.#running === 0 && !this.#link.closed) lend(this.#key, this.#link);
    else this.#link.close();
  }
}
