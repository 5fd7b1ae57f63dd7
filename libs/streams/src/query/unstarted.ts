import type { Outlet } from './sink.js';

/** Long enough for a program to set itself up between making a sink and starting it. */
const PATIENCE_MS = 30_000;

/** Warns of sinks that were made and never started: after a while, or when the context closes or the program ends. */
export class UnstartedSinks {
  readonly #waiting = new Map<Outlet, NodeJS.Timeout>();

  add(outlet: Outlet): void {
    if (this.#waiting.size === 0) process.once('beforeExit', this.warnOfAll);
    this.#waiting.set(outlet, setTimeout(() => this.#warn(outlet), PATIENCE_MS).unref());
  }

  remove(outlet: Outlet): void {
    clearTimeout(this.#waiting.get(outlet));
    if (this.#waiting.delete(outlet) && this.#waiting.size === 0) process.off('beforeExit', this.warnOfAll);
  }

  readonly warnOfAll = (): void => {
    for (const outlet of this.#waiting.keys()) this.#warn(outlet);
  };

  #warn(outlet: Outlet): void {
    const { operator, callSite } = outlet.origin;
    this.remove(outlet);
    outlet.flow.streamRoot.host.warn(
      `The stream's ${operator} at ${callSite} was never started, so it does nothing. Call start() on it.`,
    );
  }
}
