import { setMaxListeners } from 'node:events';
import { type Failing, type Pauses, retrying } from '#async';
import { AbortError, messageOf, MillraceError, outageError } from '#plan';
import { isMissingTopic, isPermanent, isTooLarge, remedyFor, rootCause } from './failures.js';
import { Roster } from './roster.js';
import type { BrokerSession } from './session.js';
import type { KafkaSettings } from './settings.js';

const PAUSES: Pauses = { firstMs: 20, longestMs: 500 };
/** A request that takes this much longer than it should may be waiting for a broker that has gone. */
const OVERDUE_MS = 1000;
/** A shorter failure, such as while a new topic gets its leaders, is not worth a line in the log. */
const REPORT_AFTER_MS = 1000;

export interface Patience {
  /** How long a request is retried after it first fails. 60 s by default, which outlasts a broker's restart. */
  patienceMs?: number;
}

export interface RunOptions extends Patience {
  /** The patience while no broker has ever answered, or the topic is missing, if that is more likely a mistake. */
  unprovenMs?: number;
  /** How long the broker may hold the request, as it does a long poll. */
  heldMs?: number;
}

/** A way to the brokers that survives their failures. It connects on first use. */
export class Link {
  readonly #settings: KafkaSettings;
  readonly #closing = new AbortController();
  /** What the log has been told that we wait for, during the present outage. */
  readonly #reported = new Set<string>();
  readonly #roster: Roster;
  #session: BrokerSession | undefined;
  #hasConnected = false;

  /** `subject` names the topics that it serves, for messages: "the topic orders". */
  constructor(
    settings: KafkaSettings,
    public subject: string,
  ) {
    this.#settings = settings;
    this.#roster = new Roster(settings, this.#closing.signal);
    setMaxListeners(0, this.#closing.signal);
  }

  get closed(): boolean {
    return this.#closing.signal.aborted;
  }

  /**
   * Runs `work`, and again on new connections whenever it fails. Rejects with MILLRACE_IO if the broker refuses for good
   * or patience runs out, and with an `AbortError` once the link is closed. A `MillraceError` from `work` is final.
   */
  run<T>(work: (session: BrokerSession) => Promise<T>, options: RunOptions = {}): Promise<T> {
    return retrying(() => this.#try(work, options), {
      pauses: PAUSES,
      signal: this.#closing.signal,
      onFailure: (error, failing) => this.#judge(error, failing, options),
      abortError: () => new AbortError(`The connection to Kafka for ${this.subject} was closed.`),
    });
  }

  /** Runs `work`, closing the link if `signal` aborts meanwhile. */
  async closingOn<T>(signal: AbortSignal | undefined, work: () => Promise<T>): Promise<T> {
    const close = (): void => this.close();
    if (signal?.aborted) close();
    signal?.addEventListener('abort', close);
    try {
      return await work();
    } finally {
      signal?.removeEventListener('abort', close);
    }
  }

  /** Ends every connection and every `run` at once. */
  close(): void {
    this.#closing.abort();
    this.#session?.destroy();
  }

  async #try<T>(work: (session: BrokerSession) => Promise<T>, { heldMs = 0 }: RunOptions): Promise<T> {
    if (this.#session && this.#roster.isOutdated(this.#session)) this.#drop(this.#session);
    const session = (this.#session ??= this.#roster.newSession());
    const unwatch = this.#roster.watch(session, heldMs + OVERDUE_MS);
    try {
      const result = await work(session);
      this.#reportRecovery();
      return result;
    } catch (error) {
      // A client that has been refused a topic fails for every topic after that. A refused record does it no harm.
      if (!this.closed && !isTooLarge(error)) this.#drop(session);
      throw error;
    } finally {
      unwatch();
    }
  }

  /** Throws unless another try is worth while. */
  #judge(error: unknown, { failingMs }: Failing, { patienceMs = 60_000, unprovenMs = patienceMs }: RunOptions): void {
    if (error instanceof MillraceError) throw error;
    if (isPermanent(error)) throw this.#failure('refused a request for', error);
    if (failingMs >= (this.#hasConnected && !isMissingTopic(error) ? patienceMs : unprovenMs))
      throw isMissingTopic(error)
        ? this.#failure('lacks', error)
        : outageError(this.#failure('cannot be reached for', error).message, { cause: error });
    if (failingMs >= REPORT_AFTER_MS) this.#reportOutage(error);
  }

  #drop(session: BrokerSession): void {
    session.destroy();
    if (this.#session !== session) return;
    this.#hasConnected ||= session.connected;
    this.#roster.learnFrom(session);
    this.#session = undefined;
  }

  get #kafka(): string {
    return `Kafka at ${this.#settings.brokers.join(',')}`;
  }

  #failure(verb: string, cause: unknown): MillraceError {
    const message = `${this.#kafka} ${verb} ${this.subject}: ${messageOf(rootCause(cause))}`;
    const remedy = remedyFor(cause);
    return new MillraceError('MILLRACE_IO', remedy ? `${message.replace(/\.$/, '')}. ${remedy}` : message, { cause });
  }

  #reportOutage(error: unknown): void {
    const awaited = isMissingTopic(error) ? `a scheduler to create ${this.subject}` : this.#kafka;
    if (this.#reported.has(awaited)) return;
    this.#reported.add(awaited);
    this.#settings.log.warn({ reason: messageOf(rootCause(error)) }, `Waiting for ${awaited}.`);
  }

  #reportRecovery(): void {
    if (this.#reported.size === 0) return;
    this.#reported.clear();
    this.#settings.log.info({}, `${this.#kafka} is serving ${this.subject}.`);
  }
}
