/** The life of a process that a scheduler has started to hold its jobs file. It checks requests, or runs one at a time. */
import { Worker } from 'node:worker_threads';
import { describeThrown, type FromDriver, type JobProgress, type ToDriver } from '#plan';
import type { Context } from '#streams';
import { Registry } from './registry.js';
import { runAssignment } from './run-assignment.js';

const PROGRESS_EVERY_MS = 100;

/** A job in an endless loop would never hear that its scheduler has gone, so a thread watches for that. */
const WATCHDOG = `
  const parent = process.ppid;
  const timer = setInterval(() => {
    if (process.ppid === parent) return;
    clearInterval(timer);
    setTimeout(() => process.kill(process.pid, 'SIGKILL'), 2000);
  }, 500);`;

function send(message: FromDriver): Promise<void> {
  // It fails only if the scheduler has gone, which `disconnect` tells.
  return new Promise((resolve) => process.send!(message, undefined, {}, () => resolve()));
}

class Driver {
  #running: { controller: AbortController; ended: Promise<unknown> } | undefined;
  #context: Context | undefined;
  #onStored: (() => void) | undefined;

  constructor(private readonly registry: Registry) {}

  async handle(message: ToDriver): Promise<void> {
    switch (message.type) {
      case 'check':
        return send({ type: 'checked', objection: (await this.registry.admit(message.job, message.params)).objection });
      case 'run': {
        const controller = new AbortController();
        this.#running = { controller, ended: this.#run(message, controller.signal) };
        return;
      }
      case 'stored':
        return this.#onStored?.();
      case 'stop-streams':
        await this.#context?.stopStreams();
        return this.abort();
      case 'abort':
        return this.abort();
    }
  }

  /** Resolves once the job has cleaned up after itself. */
  async abort(): Promise<void> {
    this.#running?.controller.abort();
    this.#onStored?.();
    await this.#running?.ended;
  }

  async #run({ assignment, url, token }: Extract<ToDriver, { type: 'run' }>, signal: AbortSignal): Promise<void> {
    // Any other context that the job makes belongs to it too.
    Object.assign(process.env, { MILLRACE_URL: url, MILLRACE_TOKEN: token });
    let [latest, timer]: [JobProgress?, NodeJS.Timeout?] = [];
    const report = (): void => {
      clearTimeout(timer);
      if (timer) void send({ type: 'progress', progress: latest! });
      timer = undefined;
    };
    const onProgress = (progress: JobProgress): void => {
      latest = progress;
      timer ??= setTimeout(report, PROGRESS_EVERY_MS);
    };
    const write = (bytes: Buffer): Promise<void> =>
      new Promise((resolve) => {
        this.#onStored = resolve;
        void send({ type: 'part', bytes });
      });
    const onContext = (ctx: Context): void => void (this.#context = ctx);
    const end = await runAssignment(this.registry, assignment, { context: { onProgress }, signal, onContext, write });
    this.#context = undefined;
    report();
    await send({ type: 'ended', end });
    // The event loop empties only if the job has left no timer or socket that could disturb the next one.
    process.channel?.unref();
    process.once('beforeExit', () => {
      process.channel?.ref();
      void send({ type: 'idle' });
    });
  }
}

export async function serveScheduler(load: () => Promise<unknown>): Promise<void> {
  new Worker(WATCHDOG, { eval: true, execArgv: [] }).unref();
  // A service manager signals every process of a service, and the scheduler's drain needs its drivers.
  process.on('SIGTERM', () => {});
  let registry: Registry;
  try {
    registry = new Registry(await load(), 'Its default export');
    await registry.checkSchedules();
  } catch (error) {
    return send({ type: 'unloadable', error: describeThrown(error) });
  }
  const driver = new Driver(registry);
  process.on('message', (message: ToDriver) => void driver.handle(message));
  process.on('disconnect', () => void driver.abort().finally(() => process.exit(1)));
  process.on('uncaughtException', (error) => {
    console.error(error);
    void send({ type: 'ended', end: { status: 'failed', error: describeThrown(error) }, crashed: true }).then(() =>
      process.exit(1),
    );
  });
  await send({ type: 'loaded', definitions: registry.describe() });
}
