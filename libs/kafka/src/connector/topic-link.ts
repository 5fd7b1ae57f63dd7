import { messageOf, MillraceError } from '#plan';
import { brokerList, type TopicAddress, withPlainSasl } from '../connector.js';
import { isDistrust, rootCause } from '../failures.js';
import { Link } from '../link.js';
import '../native-checksum.js';
import type { Session } from '../session.js';
import type { KafkaSettings } from '../settings.js';

/** The driver soon says that an address or a name is wrong. A task sits out the restart of a broker. */
const PATIENCE_MS = { driver: 3000, task: 60_000, watch: Infinity };
const IDLE_MS = 10_000;

/** What this thread's tasks have finished with, by address. To connect takes longer than a stream's task does. */
const idle = new Map<string, { link: Link; timer: NodeJS.Timeout }>();

function newLink({ brokers, topic, ssl, sasl }: TopicAddress, onOutage?: (reason: string) => void): Link {
  const log = {
    info(): void {},
    error(): void {},
    warn: ({ reason }: { reason?: string }) => reason && onOutage?.(reason),
  };
  const settings = { brokers: brokerList(brokers), ssl, sasl, topicPrefix: '', clientId: 'millrace', log };
  return new Link(settings as KafkaSettings, `the topic ${topic}`);
}

function borrow(key: string): Link | undefined {
  const { link, timer } = idle.get(key) ?? {};
  idle.delete(key);
  clearTimeout(timer);
  return link;
}

function lend(key: string, link: Link): void {
  borrow(key)?.close();
  idle.set(key, { link, timer: setTimeout(() => borrow(key)?.close(), IDLE_MS).unref() });
}

/** Connections to a user's topic, which are the caller's alone until `close`, and break if `signal` aborts a request. */
export class TopicLink {
  readonly #link: Link;
  /** Absent unless another task may have the connections next. */
  readonly #key: string | undefined;
  #running = 0;
  #closed = false;

  constructor(
    private readonly address: TopicAddress,
    private readonly user: keyof typeof PATIENCE_MS,
    private readonly signal: AbortSignal,
    onOutage?: (reason: string) => void,
  ) {
    const { brokers, topic, ssl, sasl } = withPlainSasl(address);
    if (user === 'task') this.#key = JSON.stringify([brokers, topic, ssl, sasl]);
    this.#link = (this.#key && borrow(this.#key)) || newLink({ brokers, topic, ssl, sasl }, onOutage);
  }

  /** Runs `work` again after a failure, unless the brokers do not trust us or we them. */
  async run<T>(work: (session: Session) => Promise<T>): Promise<T> {
    const [{ address }, patienceMs] = [this, PATIENCE_MS[this.user]];
    const attempt = (session: Session): Promise<{ value: T } | { refusal: unknown }> =>
      work(session).then(
        (value) => ({ value }),
        (error: unknown) => {
          const refusal = [error, session.socketError].find(isDistrust);
          return refusal ? { refusal } : Promise.reject(error as Error);
        },
      );
    this.#running++;
    const outcome = await this.#link
      .closingOn(this.signal, () => this.#link.run(attempt, { patienceMs }))
      .finally(() => this.#running--);
    if ('value' in outcome) return outcome.value;
    const reason = messageOf(rootCause(outcome.refusal));
    throw new MillraceError(
      'MILLRACE_IO',
      `Cannot connect to Kafka at ${String(address.brokers)}: ${reason}. Check { ssl } and { sasl }.`,
    );
  }

  close(): void {
    if (this.#closed) return;
    this.#closed = true;
    if (this.#key && this.#running === 0 && !this.#link.closed) lend(this.#key, this.#link);
    else this.#link.close();
  }
}
