import { z } from 'zod';
import type { Outbox } from '#cluster-topics';
import { PROTOCOL_VERSION } from '#plan';

export const echoSchema = z.object({ version: z.number(), type: z.literal('echo'), term: z.string(), at: z.number() });

export type EchoMessage = z.infer<typeof echoSchema>;

/** Echoes in one lease. */
const BEATS = 6;
/** The share of a lease for which a message may be under way. */
const TOLERANCE = 0.4;

/**
 * Tells a silent executor from a silent Kafka. The leader sends messages to itself along the executors' own path, the
 * events topic. While they are late, so may any executor's be.
 */
export class Echo {
  /** When the latest one that has come back was sent. */
  #heardUpTo = -Infinity;

  constructor(
    private readonly term: string,
    private readonly leaseMs: number,
    outbox: Pick<Outbox<EchoMessage>, 'post'>,
    ended: AbortSignal,
  ) {
    const send = (): void => outbox.post(0, { version: PROTOCOL_VERSION, type: 'echo', term, at: performance.now() });
    const timer = setInterval(send, leaseMs / BEATS);
    ended.addEventListener('abort', () => clearInterval(timer));
    send();
  }

  get isLate(): boolean {
    return performance.now() - this.#heardUpTo > TOLERANCE * this.leaseMs;
  }

  hear({ term, at }: EchoMessage): void {
    if (term === this.term) this.#heardUpTo = Math.max(this.#heardUpTo, at);
  }
}
