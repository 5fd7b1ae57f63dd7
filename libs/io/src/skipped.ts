/** What every reader does with a malformed record: it fails, or counts the record and goes on. */
import type { Checks } from '#arguments';
import type { InputTask } from './formats.js';

export interface SkipOptions {
  /** Leaves malformed records out, with a warning that counts them. An accumulator is also told the count. */
  skipMalformed?: boolean | { add(count: number): void };
}

export const SKIP_CHECKS: Checks<SkipOptions> = {
  skipMalformed(check, name, value) {
    if (typeof value !== 'boolean' && typeof (value as { add?: unknown } | null)?.add !== 'function')
      throw check.invalid(name, 'true, false or an accumulator', value);
  },
};

export const OR_SKIP = 'or leave such records out with { skipMalformed: true }';

/** Past this, finding a record's number would mean reading too much of the file again. */
export const MAX_RECOUNT_BYTES = 64 * 1024 * 1024;

/** The records that were left out of one split. */
export class Skipped {
  #count = 0;
  #first?: { order: number; text: string };

  constructor(
    private readonly task: InputTask,
    private readonly options: SkipOptions,
  ) {}

  /** The warning tells of the first with the least `order`. `describe` is called at once, while the file is open. */
  add(order: number, describe: () => { source: string; place: string; problem: string }): void {
    const { skipMalformed } = this.options;
    if (typeof skipMalformed === 'object') skipMalformed.add(1);
    if (this.#count++ === 0) this.task.atEnd?.(() => this.report());
    if (this.#first && this.#first.order <= order) return;
    const { source, place, problem } = describe();
    this.#first = { order, text: `in ${source}, from ${place}: ${problem}` };
  }

  /** Call it when the reading ends, early or not. Only the first call warns. */
  report(): void {
    if (!this.#first) return;
    const records = this.#count === 1 ? '1 malformed record' : `${this.#count} malformed records`;
    this.task.warn(`Skipped ${records} ${this.#first.text}.`);
    this.#first = undefined;
  }
}

/**
 * Such as `line 12`, for the record that has `index` in a range that starts at byte `start`. `countBefore` reads all
 * that comes before the range, and is not called if that is more than `maxBytes`.
 */
export function numbered(
  unit: string,
  index: number,
  start: number,
  maxBytes: number,
  countBefore: () => number,
): string {
  if (start > maxBytes) return `${unit} ${index + 1} of those that start after byte ${start}`;
  return `${unit} ${(start > 0 ? countBefore() : 0) + index + 1}`;
}
