import { preview } from '#codec';
import { type AccumulatorView, type Backend, MAX_NOTES, MAX_NOTE_LENGTH, type Thrown } from '#plan';
import type { Accumulator } from '../shared/accumulator.js';

/** Warnings that come together go in one request. */
const GATHER_MS = 200;

const clip = (text: string): string => text.slice(0, MAX_NOTE_LENGTH);

/** What only the driver knows about an action. It is stored on the action's latest job, for the dashboard. */
export class Notes {
  readonly #warnings = new Set<string>();
  readonly #accumulators = new Map<number, AccumulatorView>();
  #error?: Thrown;
  #node?: number;
  #timer?: NodeJS.Timeout;

  constructor(private readonly backend: Backend) {}

  /** The scheduler has stored a job of the action. */
  attachTo(node: number): void {
    this.#node = node;
    if (this.#warnings.size > 0) this.#sendSoon();
  }

  warn(message: string): void {
    if (this.#warnings.size < MAX_NOTES) this.#warnings.add(clip(message));
    this.#sendSoon();
  }

  count({ id, name, value }: Accumulator<unknown, never>): void {
    if (this.#accumulators.size < MAX_NOTES)
      this.#accumulators.set(id, { id, name: name && clip(name), value: preview(value) });
  }

  /** The job's error, with its stack moved to the user's source. */
  blame(error: Thrown): void {
    this.#error = error;
  }

  /** Never rejects. An action with nothing to say sends nothing. */
  async send(): Promise<void> {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    const notes = { warnings: [...this.#warnings], accumulators: [...this.#accumulators.values()], error: this.#error };
    if (this.#node === undefined || (notes.warnings.length + notes.accumulators.length === 0 && !notes.error)) return;
    await this.backend.annotate(this.#node, notes);
  }

  #sendSoon(): void {
    this.#timer ??= setTimeout(() => void this.send(), GATHER_MS).unref();
  }
}
