import { messageOf } from '#plan';

/** How a query ended. A failure that nobody waits for is a warning at once, and is thrown if the process runs out of work. */
export class Ending {
  /** Never rejects. */
  readonly reached: Promise<void>;
  #reach!: () => void;
  #failure?: { error: unknown };
  #waiting = 0;
  #told = false;

  constructor(private readonly warn: (message: string) => void) {
    this.reached = new Promise((resolve) => (this.#reach = resolve));
  }

  /** Whether a caller has been given the failure. */
  get told(): boolean {
    return this.#told;
  }

  end(failure?: { error: unknown }): void {
    this.#failure = failure;
    this.#reach();
    if (!failure || this.#waiting > 0) return;
    process.once('beforeExit', this.#throwAtExit);
    this.warn(messageOf(failure.error));
  }

  /** Until the end, or until `sooner` resolves. */
  async wait(sooner?: Promise<void>): Promise<void> {
    this.#waiting++;
    await (sooner ?? this.reached);
    this.#waiting--;
    if (!this.#failure) return;
    this.#told = true;
    process.off('beforeExit', this.#throwAtExit);
    throw this.#failure.error;
  }

  readonly #throwAtExit = (): void => {
    throw this.#failure!.error;
  };
}
