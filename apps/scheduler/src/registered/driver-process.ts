import { type ChildProcess, fork } from 'node:child_process';
import { createInterface } from 'node:readline';
import { type DefinitionView, type FromDriver, type Log, MillraceError, type ToDriver } from '#plan';

const LOAD_MS = 60_000;

export interface JobsFile {
  path: string;
  tsconfig?: string;
  version: string;
  /** What errors call it. */
  name: string;
  /** The script that loads the file and speaks to the scheduler. */
  host: string;
}

/** A child process that holds the jobs file. Users' code runs only in these, never in the scheduler itself. */
export class DriverProcess {
  /** Added to each line that the process prints. */
  logFields: object = {};
  /** What its file defines, once it is loaded. */
  definitions: DefinitionView[] = [];
  readonly #child: ChildProcess;
  readonly #inbox: FromDriver[] = [];
  #wake: (() => void) | undefined;
  #exit: string | undefined;

  constructor(
    readonly file: JobsFile,
    log: Log,
  ) {
    this.#child = fork(file.host, [file.path], {
      execArgv: [],
      env: { ...process.env, ...(file.tsconfig && { TSX_TSCONFIG_PATH: file.tsconfig }) },
      // Ctrl-C must not reach it: it is for the scheduler to say when a job stops.
      detached: process.platform !== 'win32',
      serialization: 'advanced',
      stdio: ['ignore', 'pipe', 'pipe', 'ipc'],
    });
    for (const stream of ['stdout', 'stderr'] as const) {
      const input = this.#child[stream];
      if (input) createInterface({ input }).on('line', (line) => log.info({ ...this.logFields, stream }, line));
    }
    const ended = (how: string): void => {
      this.#exit ??= how;
      this.#wake?.();
    };
    this.#child.on('message', (message: FromDriver) => {
      this.#inbox.push(message);
      this.#wake?.();
    });
    this.#child.on('error', (error) => ended(`could not be run (${error.message})`));
    this.#child.on('exit', (code, signal) => {
      const report = (): void => ended(signal ? `was ended by ${signal}` : `exited with code ${code}`);
      // Its last messages may still be on their way.
      if (this.#child.connected) this.#child.once('disconnect', report);
      else setImmediate(report);
    });
  }

  /** How it ended, as in "exited with code 1". `undefined` while it runs. */
  get exit(): string | undefined {
    return this.#exit;
  }

  async load(): Promise<void> {
    const message = await this.receive(LOAD_MS);
    if (message?.type === 'loaded') return void (this.definitions = message.definitions);
    this.kill();
    const reason = message?.type === 'unloadable' ? message.error.message : `Its process ${this.#exit}.`;
    throw new MillraceError('MILLRACE_INVALID_SETTING', `The jobs file ${this.file.name} cannot be loaded. ${reason}`);
  }

  /** A message to a process that has gone is dropped: `receive` tells of that. */
  send(message: ToDriver): void {
    this.#child.send(message, () => {});
  }

  /** The next message, or `undefined` once the process has ended. It is killed if it takes longer than `timeoutMs`. */
  async receive(timeoutMs?: number): Promise<FromDriver | undefined> {
    const late = (): void => {
      this.#exit ??= `did not answer in ${timeoutMs! / 1000} s`;
      this.kill();
    };
    const timer = timeoutMs === undefined ? undefined : setTimeout(late, timeoutMs);
    while (this.#inbox.length === 0 && this.#exit === undefined) await new Promise<void>((wake) => (this.#wake = wake));
    clearTimeout(timer);
    return this.#inbox.shift();
  }

  kill(): void {
    this.#child.kill('SIGKILL');
  }
}
