import type { Log } from '#plan';
import { DriverProcess, type JobsFile } from './driver-process.js';

const IDLE_MS = 60_000;
/** How long after its job a process may take to show that nothing is left running in it. */
const SETTLE_MS = 1000;

/** Starting a process and loading the jobs file takes far longer than a small job, so a clean process is used again. */
export class DriverPool {
  readonly #all = new Set<DriverProcess>();
  readonly #idle = new Map<DriverProcess, NodeJS.Timeout>();

  constructor(
    private readonly file: JobsFile,
    private readonly log: Log,
  ) {}

  async take(): Promise<DriverProcess> {
    for (const [process, timer] of this.#idle) {
      clearTimeout(timer);
      this.#idle.delete(process);
      if (!process.exit) return process;
      this.#all.delete(process);
    }
    const process = new DriverProcess(this.file, this.log);
    this.#all.add(process);
    try {
      await process.load();
      return process;
    } catch (error) {
      this.retire(process);
      throw error;
    }
  }

  /** For a process whose job has ended by itself. */
  async giveBack(process: DriverProcess): Promise<void> {
    if ((await process.receive(SETTLE_MS))?.type !== 'idle') return this.retire(process);
    process.logFields = {};
    this.#idle.set(
      process,
      setTimeout(() => this.retire(process), IDLE_MS),
    );
  }

  retire(process: DriverProcess): void {
    clearTimeout(this.#idle.get(process));
    this.#idle.delete(process);
    this.#all.delete(process);
    process.kill();
  }

  close(): void {
    for (const process of this.#all) this.retire(process);
  }
}
