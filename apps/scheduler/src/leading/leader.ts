import { once } from 'node:events';
import { hostname } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { notLeading } from '#api';
import { Candidate, Leadership } from '#cluster-store';
import { type Log, messageOf, MillraceError } from '#plan';
import { executorEventSchema } from '#plan/schemas';
import type { SchedulerSettings } from '../settings.js';
import { echoSchema } from './echo.js';
import { type Outboxes, Term } from './term.js';

/** How often a standby asks for the lead, and a scheduler with no database for a connection. */
const CAMPAIGN_PAUSE_MS = 400;

export interface Campaigner {
  onTerm(term: Term): void;
  /** Another scheduler leads. It is called again at each try. */
  onStandBy(): void;
}

/** Leads whenever it can, one term after another, and stands by in between. */
export class Leader {
  readonly #candidate = new Candidate();
  #term: Term | undefined;
  #lastSaid = '';

  constructor(
    private readonly settings: SchedulerSettings,
    private readonly outboxes: Outboxes,
    private readonly log: Log,
  ) {}

  /** Throws MILLRACE_UNAVAILABLE unless this scheduler leads. */
  get term(): Term {
    if (!this.#term) throw notLeading();
    return this.#term;
  }

  get leads(): boolean {
    return this.#term?.ended.aborted === false;
  }

  /** 0 unless this scheduler leads. */
  get executors(): number {
    return this.#term?.executors ?? 0;
  }

  /** What arrives between terms is dropped: an executor's next status makes up for it. */
  hear(messages: unknown[]): void {
    const term = this.#term;
    if (!term) return;
    for (const message of messages) {
      const schema = (message as { type?: unknown } | null)?.type === 'echo' ? echoSchema : executorEventSchema;
      const { data, error } = schema.safeParse(message);
      if (data?.type === 'echo') term.echo.hear(data);
      else if (data) term.hear(data);
      else
        this.#say(
          'warn',
          `Skipping messages on the events topic whose ${error.issues[0].path.join('.') || 'type'} is not valid.`,
        );
    }
  }

  /** Resolves once `signal` aborts. */
  async campaign(signal: AbortSignal, { onTerm, onStandBy }: Campaigner): Promise<void> {
    while (!signal.aborted) {
      const leadership = new Leadership(this.settings, this.settings.executorLeaseMs, this.#candidate);
      let resigned: Promise<void> | undefined;
      const resign = (): void => void (resigned ??= leadership.resign('The scheduler is stopping.'));
      signal.addEventListener('abort', resign);
      try {
        await this.#standBy(leadership, onStandBy);
        await this.#lead(leadership, onTerm);
      } catch (error) {
        if (!signal.aborted) this.#report(leadership, leadership.ended.reason ?? error);
      } finally {
        this.#term = undefined;
        signal.removeEventListener('abort', resign);
        resign();
        await resigned;
      }
      // It rejects only when the signal aborts, which ends the loop.
      await sleep(CAMPAIGN_PAUSE_MS, undefined, { signal }).catch(() => {});
    }
  }

  async #standBy(leadership: Leadership, onStandBy: () => void): Promise<void> {
    while (!(await leadership.win(`${hostname()}:${this.settings.port}`))) {
      this.#say('info', 'Standing by: another scheduler leads.');
      onStandBy();
      await sleep(CAMPAIGN_PAUSE_MS, undefined, { signal: leadership.ended });
    }
  }

  /** Rejects with the reason that the term ended for. */
  async #lead(leadership: Leadership, onTerm: (term: Term) => void): Promise<never> {
    const { ended } = leadership;
    const snapshot = await leadership.snapshot();
    ended.throwIfAborted();
    onTerm((this.#term = new Term(leadership, snapshot, this.settings, this.outboxes, this.log)));
    const running = snapshot.jobs.filter(({ status }) => status === 'running').length;
    this.#say('info', `Leading in epoch ${leadership.epoch}. Running jobs taken over: ${running}.`);
    if (!ended.aborted) await once(ended, 'abort');
    throw ended.reason;
  }

  #report(leadership: Leadership, error: unknown): void {
    if (!(error instanceof MillraceError)) this.log.error({ err: error }, 'Could not rebuild the state from Postgres.');
    else
      this.#say('warn', `${leadership.epoch > 0 ? 'Stopped leading.' : 'Waiting for Postgres.'} ${messageOf(error)}`);
  }

  /** Says nothing twice in a row. */
  #say(level: 'info' | 'warn', message: string): void {
    if (message !== this.#lastSaid) this.log[level]({}, message);
    this.#lastSaid = message;
  }
}
