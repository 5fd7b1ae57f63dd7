import { spawn, type SpawnOptions } from 'node:child_process';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';
import { guardProcess } from './leftovers.js';

const KEPT_LINES = 5000;
const START_TIMEOUT_MS = 90_000;
const STOP_TIMEOUT_MS = 15_000;

export interface Exit {
  code: number | null;
  signal: NodeJS.Signals | null;
}

export interface ChildOptions extends Pick<SpawnOptions, 'cwd' | 'env' | 'uid' | 'gid'> {
  /** What the child is sent if this process ends first. SIGKILL by default. */
  orphanSignal?: NodeJS.Signals;
  onLine?: (line: string) => void;
}

export function describeExit({ code, signal }: Exit): string {
  return signal ? `was ended by ${signal}` : `exited with code ${code}`;
}

/** A process that never outlives this one. Ctrl-C does not reach it, so its owner decides the order of a shutdown. */
export class Child {
  readonly id: string;
  readonly pid: number;
  /** Resolves once the process has ended and all of its output is in. Never rejects. */
  readonly exited: Promise<Exit>;
  readonly #process: ReturnType<typeof spawn>;
  readonly #lines: string[] = [];
  #exit: Exit | undefined;

  constructor(id: string, command: string, args: string[], options: ChildOptions = {}) {
    const { orphanSignal = 'SIGKILL', onLine, ...rest } = options;
    const child = spawn(command, args, { ...rest, detached: true, stdio: ['ignore', 'pipe', 'pipe'] });
    const keep = (line: string): void => {
      if (this.#lines.push(line) > 2 * KEPT_LINES) this.#lines.splice(0, KEPT_LINES);
      onLine?.(line);
    };
    for (const input of [child.stdout, child.stderr]) createInterface({ input }).on('line', keep);
    child.on('error', (error) => keep(error.message));
    if (child.pid !== undefined) child.once('exit', guardProcess(child.pid, orphanSignal));

    this.id = id;
    this.pid = child.pid ?? NaN;
    this.#process = child;
    this.exited = new Promise((resolve) =>
      child.once('close', (code, signal) => resolve((this.#exit = { code, signal }))),
    );
  }

  /** False from the moment that it is known to have ended. */
  get running(): boolean {
    return this.#process.exitCode === null && this.#process.signalCode === null;
  }

  /** The latest few thousand lines of its standard output and error. */
  output(): string {
    return this.#lines.join('\n');
  }

  kill(signal: NodeJS.Signals = 'SIGTERM'): void {
    this.#process.kill(signal);
  }

  /** Sends `signal`, wakes the process if it is suspended, and kills it if it does not then end in time. */
  async stop(signal: NodeJS.Signals = 'SIGTERM'): Promise<void> {
    this.kill(signal);
    if (process.platform !== 'win32') this.kill('SIGCONT');
    const timer = setTimeout(() => this.kill('SIGKILL'), STOP_TIMEOUT_MS);
    await this.exited;
    clearTimeout(timer);
  }

  /** Throws, with the output, if the process has ended. */
  assertAlive(): void {
    if (this.#exit) throw new Error(`${this.id} ${describeExit(this.#exit)} while starting:\n${this.output()}`);
  }

  /** Waits for a command to finish. Rejects, with its output, unless it succeeds. */
  async succeeded(): Promise<void> {
    const exit = await this.exited;
    if (exit.code !== 0) throw new Error(`${this.id} ${describeExit(exit)}:\n${this.output()}`);
  }
}

/** Waits until `isReady`. Rejects, with their output, if one of the children ends or they take too long. */
export async function untilReady(children: Child[], isReady: () => boolean | Promise<boolean>): Promise<void> {
  const deadline = Date.now() + START_TIMEOUT_MS;
  while (!(await isReady())) {
    for (const child of children) child.assertAlive();
    if (Date.now() > deadline) {
      const outputs = children.map((child) => `--- ${child.id}\n${child.output()}`);
      throw new Error(`Not ready after ${START_TIMEOUT_MS / 1000} s:\n${outputs.join('\n')}`);
    }
    await sleep(50);
  }
}
