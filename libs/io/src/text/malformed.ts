import { preview } from '#codec';
import type { InputTask } from '../formats.js';
import { badFile } from '../fs/errors.js';
import { MAX_RECOUNT_BYTES, OR_SKIP, type SkipOptions, Skipped } from '../skipped.js';
import type { TextSource } from './text-source.js';

/** The records of one split that cannot be read. Lines count from 0, from the split's first. */
export class Malformed {
  /** The line that each row of the batch in the making starts on. It is kept only for a task that traces its rows. */
  lines: number[] | undefined;
  readonly #skipped: Skipped;

  constructor(
    private readonly source: TextSource,
    private readonly start: number,
    private readonly task: InputTask,
    private readonly options: SkipOptions,
  ) {
    this.#skipped = new Skipped(task, options);
    this.lines = task.trace && [];
  }

  /** Throws, unless the user chose to skip. */
  add(line: number, problem: string, text: string, remedy = 'Correct it'): void {
    if (!this.options.skipMalformed) throw this.error(line, `${problem}: ${preview(text)}. ${remedy}, ${OR_SKIP}`);
    this.#skipped.add(line, () => ({ source: this.source.path, place: this.place(line), problem }));
  }

  /** Gives the rows, after it has told a task that traces them of their `lines`. */
  traced<T>(rows: T[]): T[] {
    const { lines } = this;
    if (!lines) return rows;
    const place = (index: number, maxBytes: number): string => this.place(lines[index], maxBytes);
    this.task.trace!({ source: this.source.path, place, lines, skipped: this.#skipped });
    this.lines = [];
    return rows;
  }

  error(line: number, message: string): Error {
    return badFile(`${this.source.path}, ${this.place(line)}: ${message}.`);
  }

  /** Call it when the reading ends, early or not. */
  report(): void {
    this.#skipped.report();
  }

  place(line: number, maxBytes = MAX_RECOUNT_BYTES): string {
    return this.source.placeOf(line, this.start, maxBytes);
  }
}
