import { messageOf, MillraceError } from '#plan';
import { brokerList, type TopicAddress, withPlainSasl } from '../connector.js';
import { isDistrust, rootCause } from '../failures.js';
import { Link } from '../link.js';
import '../native-checksum.js';
import type { Session } from '../session.js';
import type { KafkaSettings } from '../settings.js';

/** The driver soon says that an address or a name is wrong. A task sits out the restart of a broker. */
export const PATIENCE_MS = { driver: 3000, task: 60_000 };

/** Connections of their own to a user's topic, which last until `close` or until `signal` aborts. */
export class TopicLink {
  readonly #link: Link;

  constructor(
    private readonly address: TopicAddress,
    private readonly patienceMs: number,
    private readonly signal: AbortSignal,
    onOutage?: (reason: string) => void,
  ) {
    const log = {
      info(): void {},
      error(): void {},
      warn: ({ reason }: { reason?: string }) => reason && onOutage?.(reason),
    };
    const { brokers, topic, ssl, sasl } = withPlainSasl(address);
    const settings = { brokers: brokerList(brokers), ssl, sasl, topicPrefix: '', clientId: 'millrace', log };
    this.#link = new Link(settings as KafkaSettings, `the topic ${topic}`);
  }

  /** Runs `work` again after a failure, unless the brokers do not trust us or we them. */
  async run<T>(work: (session: Session) => Promise<T>): Promise<T> {
    const { patienceMs, address } = this;
    const attempt = (session: Session): Promise<{ value: T } | { refusal: unknown }> =>
      work(session).then(
        (value) => ({ value }),
        (error: unknown) => {
          const refusal = [error, session.socketError].find(isDistrust);
          return refusal ? { refusal } : Promise.reject(error as Error);
        },
      );
    const outcome = await this.#link.closingOn(this.signal, () => this.#link.run(attempt, { patienceMs }));
    if ('value' in outcome) return outcome.value;
    const reason = messageOf(rootCause(outcome.refusal));
    throw new MillraceError(
      'MILLRACE_IO',
      `Cannot connect to Kafka at ${String(address.brokers)}: ${reason}. Check { ssl } and { sasl }.`,
    );
  }

  close(): void {
    this.#link.close();
  }
}
