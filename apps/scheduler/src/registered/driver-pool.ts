import type { Versions } from '../deployments/versions.js';
import type { DriverProcess } from './driver-process.js';

const IDLE_MS = 60_000;
/** How long after its job a process may take to show that nothing is left running in it. */
const SETTLE_MS = 1000;

/** Starting a process and loading the jobs file takes far longer than a small job, so a clean process is used again. */
export class DriverPool {
  readonly #all = new Set<DriverProcess>();
  readonly #idle = new Map<DriverProcess, NodeJS.Timeout>();

  constructor(private readonly versions: Versions) {}

  async take(version: string): Promise<DriverProcess> {
    for (const [process, timer] of this.#idle) {
      if (process.file.version !== version) continue;
      clearTimeout(timer);
      this.#idle.delete(process);
      if (!process.exit && this.versions.isSound(process)) return process;
      this.retire(process);
    }
    const process = await this.versions.start(await this.versions.find(version));
    this.#all.add(process);
    return process;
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
