import { setTimeout as sleep } from 'node:timers/promises';
import { BrokerSession } from './session.js';
import type { KafkaSettings } from './settings.js';

/** How long an address that did not answer is tried last. */
const BLAME_MS = 15_000;
/** Between one broker being asked and the next, and between rounds. */
const ASK_EVERY_MS = 400;
const ROUND_MS = 5000;
/** Past this much waiting, the cause is not a failover, and the rounds slow down. */
const FAILOVER_MS = 20_000;

/** When each address last failed, for all the links of a thread. It only decides the order in which they are tried. */
const blamedAt = new Map<string, number>();

/** When the cluster was last seen to have lost each broker. What one link finds out spares the others the wait. */
const goneAt = new Map<string, number>();

interface Answer {
  from: string;
  live: string[];
}

/**
 * Knows which brokers there are and which of them answer. A broker that freezes, or whose machine goes away, leaves its
 * connections open. The other brokers know that it has gone well before a request times out, so they are asked.
 */
export class Roster {
  readonly #addresses: Set<string>;
  #turn = 0;
  #asking: Promise<Answer | undefined> | undefined;

  constructor(
    private readonly settings: KafkaSettings,
    private readonly closed: AbortSignal,
  ) {
    this.#addresses = new Set(settings.brokers);
  }

  /** Each starts from another address, so that one broker's outdated view of the cluster does not last. */
  newSession(): BrokerSession {
    const [given, all] = [this.settings.brokers, [...this.#addresses]];
    const choices = [given.filter(isTrusted), all.filter(isTrusted), given].find((list) => list.length > 0)!;
    return new BrokerSession(this.settings, choices[this.#turn++ % choices.length]);
  }

  /** Whether the session counts on a broker that has gone since it began. */
  isOutdated({ brokers = [], startedAt }: BrokerSession): boolean {
    return goneAt.size > 0 && brokers.some((address) => (goneAt.get(address) ?? 0) > startedAt);
  }

  /** Takes note of what a session found out, before it is replaced. */
  learnFrom(session: BrokerSession): void {
    for (const address of session.brokers ?? []) this.#addresses.add(address);
    if (!session.connected) blamedAt.set(session.seed, performance.now());
  }

  /** From `afterMs` on, ends the session if it waits for a broker that has gone. Returns what ends the watch. */
  watch(session: BrokerSession, afterMs: number): () => void {
    const since = performance.now();
    let watching = true;
    const check = async (): Promise<void> => {
      for (const address of session.brokers ?? []) this.#addresses.add(address);
      if (this.#addresses.size === 1) return;
      const answer = await (this.#asking ??= this.#ask().finally(() => (this.#asking = undefined)));
      if (!watching) return;
      const gone = answer && goneFrom(session, answer);
      if (gone === undefined) {
        timer = setTimeout(() => void check(), performance.now() - since < FAILOVER_MS ? ASK_EVERY_MS : ROUND_MS);
        return;
      }
      blamedAt.set(gone, performance.now());
      if (!answer!.live.includes(gone)) goneAt.set(gone, performance.now());
      session.destroy(`The broker at ${gone} does not answer.`);
    };
    let timer = setTimeout(() => void check(), afterMs);
    return () => {
      watching = false;
      clearTimeout(timer);
    };
  }

  /** The first answer, from brokers that are asked one after another without waiting for those before. */
  async #ask(): Promise<Answer | undefined> {
    const over = new AbortController();
    const end = (): void => over.abort();
    const deadline = setTimeout(end, ROUND_MS);
    this.closed.addEventListener('abort', end);
    const addresses = [...this.#addresses].sort((a, b) => Number(isTrusted(b)) - Number(isTrusted(a)));
    const asked: string[] = [];
    const asking = addresses.map(async (from, at) => {
      await sleep(at * ASK_EVERY_MS, undefined, { signal: over.signal });
      asked.push(from);
      const scout = new BrokerSession(this.settings, from);
      over.signal.addEventListener('abort', () => scout.destroy());
      return { from, live: await scout.liveBrokers() };
    });
    try {
      const answer = await Promise.any(asking).catch(() => undefined);
      for (const address of asked.slice(0, answer && asked.indexOf(answer.from)))
        blamedAt.set(address, performance.now());
      return answer;
    } finally {
      end();
      clearTimeout(deadline);
      this.closed.removeEventListener('abort', end);
    }
  }
}

function isTrusted(address: string): boolean {
  if (performance.now() - (blamedAt.get(address) ?? -Infinity) > BLAME_MS) blamedAt.delete(address);
  return !blamedAt.has(address);
}

/** A broker that the session depends on, and should not. */
function goneFrom({ brokers, seed, dialled }: BrokerSession, { from, live }: Answer): string | undefined {
  if (!brokers) return from === seed ? undefined : seed;
  return dialled.find((address) => brokers.includes(address) && !live.includes(address));
}
