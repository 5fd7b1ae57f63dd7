/** How much faster than real time the clock runs while it is behind. */
const CATCH_UP_RATE = 1.25;

/**
 * The time that the core is given, in milliseconds since 1970. It never goes back and never leaps, because a leader
 * that was frozen or busy could hear nobody, and must not count that time against their leases. It skips a pause,
 * and then makes up for it slowly.
 */
export class LeaseClock {
  #time = Date.now();
  #readAt = performance.now();

  /** Any longer gap between two readings is a pause. */
  constructor(readonly longestStepMs: number) {}

  /** How far it is behind the system's clock. */
  get lagMs(): number {
    return Date.now() - this.#time;
  }

  now(): number {
    const readAt = performance.now();
    const step = Math.min(readAt - this.#readAt, this.longestStepMs);
    this.#readAt = readAt;
    this.#time += Math.max(step, Math.min(CATCH_UP_RATE * step, this.lagMs));
    return Math.floor(this.#time);
  }
}
