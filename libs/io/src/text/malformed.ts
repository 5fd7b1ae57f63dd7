import { type Checks, preview } from '#codec';
import type { InputTask } from '../formats.js';
import { badFile } from '../fs/errors.js';
import { LINE_BREAKS } from './breaks.js';
import type { TextSource } from './text-source.js';

/** Past this, finding a line's number would mean reading too much of the file again. */
const MAX_RECOUNT_BYTES = 64 * 1024 * 1024;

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

/** The records of one split that cannot be read. Lines count from 0, from the split's first. */
export class Malformed {
  #count = 0;
  #first?: { line: number; problem: string };

  constructor(
    private readonly source: TextSource,
    private readonly start: number,
    private readonly task: InputTask,
    private readonly options: SkipOptions,
  ) {}

  /** Throws, unless the user chose to skip. */
  add(line: number, problem: string, text: string, remedy = 'Correct it'): void {
    const { skipMalformed } = this.options;
    if (!skipMalformed)
      throw this.error(
        line,
        `${problem}: ${preview(text)}. ${remedy}, or leave such records out with { skipMalformed: true }`,
      );
    if (skipMalformed !== true) skipMalformed.add(1);
    this.#count++;
    this.#first ??= { line, problem };
  }

  error(line: number, message: string): Error {
    return badFile(`${this.source.path}, ${this.place(line)}: ${message}.`);
  }

  /** Call it when the reading ends, early or not. */
  report(): void {
    if (!this.#first) return;
    const records = this.#count === 1 ? '1 malformed record' : `${this.#count} malformed records`;
    const { line, problem } = this.#first;
    this.task.warn(`Skipped ${records} in ${this.source.path}, from ${this.place(line)}: ${problem}.`);
  }

  place(line: number): string {
    if (this.start > MAX_RECOUNT_BYTES) return `line ${line + 1} of those that start after byte ${this.start}`;
    let before = 0;
    for (const piece of this.source.pieces(0, this.start)) before += LINE_BREAKS.split(piece.toString('latin1')).length;
    return `line ${before + line + 1}`;
  }
}
