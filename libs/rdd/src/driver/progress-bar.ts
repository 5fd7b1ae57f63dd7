import type { JobProgress } from '#plan';

const QUIET_MS = 1000;
const REDRAW_MS = 200;
const BAR_COLUMNS = 30;
const CLEAR_LINE = '\r\u001b[K';

/** One line on a terminal. Of several actions at once, the one that has shown longest has it. */
export class ProgressBar {
  static readonly #shown = new Set<ProgressBar>();
  #timer: NodeJS.Timeout;
  #progress?: JobProgress;

  /** There is none unless both outputs are a terminal, so a pipe or a pager never meets one. */
  static start(label: string): ProgressBar | undefined {
    return process.stderr.isTTY && process.stdout.isTTY && process.env.TERM !== 'dumb'
      ? new ProgressBar(label)
      : undefined;
  }

  private constructor(private readonly label: string) {
    this.#timer = setTimeout(() => this.#draw(), QUIET_MS).unref();
  }

  update(progress: JobProgress): void {
    this.#progress = progress;
  }

  end(): void {
    clearTimeout(this.#timer);
    if (ProgressBar.#shown.delete(this)) process.stderr.write(CLEAR_LINE);
  }

  #draw(): void {
    this.#timer = setTimeout(() => this.#draw(), REDRAW_MS).unref();
    if (!this.#progress) return;
    const [owner] = ProgressBar.#shown.add(this);
    if (owner !== this) return;
    const { completedTasks, totalTasks, completedStages, totalStages } = this.#progress;
    const bar = '='.repeat(Math.floor((BAR_COLUMNS * completedTasks) / Math.max(1, totalTasks))).padEnd(BAR_COLUMNS);
    const line = `${this.label} [${bar}] ${completedTasks}/${totalTasks} tasks, ${completedStages}/${totalStages} stages`;
    // The cursor goes back to the margin, so that whatever the program prints next starts there.
    process.stderr.write(`${CLEAR_LINE}${line.slice(0, (process.stderr.columns || 80) - 1)}\r`);
  }
}
