import { KeptClasses } from '#closure/revive';
import { ClassTable, type RowClass } from '#codec';
import { MillraceError, type TaskSetup } from '#plan';
import type { Captured } from '../kernels/kernel.js';
import type { ShippedFile } from '../shipping/shipments.js';
import { ConnectionWatch } from './connection-watch.js';
import { argumentsOf } from './open.js';
import { Pace } from './pace.js';
import type { Task } from './task.js';

/** One thing that a context has asked of every thread. Each is a node of the plan, and names the one before it. */
export interface EnvironmentStep {
  previous?: number;
  start?: () => unknown;
  rowClass?: Captured<RowClass>;
  file?: ShippedFile;
}

export interface ResourceSpec {
  id: string;
  create(): unknown;
  dispose?(value: unknown): unknown;
}

interface Resource {
  value: unknown;
  dispose?: ResourceSpec['dispose'];
}

/** What one context has set up on one thread. */
export class Environment {
  readonly classes = new ClassTable();
  readonly kept = new KeptClasses();
  readonly connections = new ConnectionWatch();
  /** What its tasks have told the driver about the thread. */
  readonly warned = new Set<string>();
  readonly #done = new Set<number>();
  readonly #files = new Map<string, ShippedFile & { here?: string }>();
  readonly #resources = new Map<string, Resource>();
  readonly #paces = new Map<string, Pace>();

  /** `onHolding` is called when it comes to hold something that must be disposed of. */
  constructor(private readonly onHolding: () => void) {}

  /** Takes the steps that this thread has not taken yet, in order. One that fails is tried again by the next task. */
  async prepare(task: Task): Promise<void> {
    const { setup = {} } = task.spec;
    const pending: number[] = [];
    for (
      let id = setup.node;
      id !== undefined && !this.#done.has(id);
      id = task.nodes.settingsOf<EnvironmentStep>(task, id).previous
    )
      pending.unshift(id);
    for (const id of pending) {
      try {
        const { start, rowClass, file } = argumentsOf<EnvironmentStep>(task, await task.nodes.loadAlone(task, id), 0);
        if (rowClass) this.classes.add(rowClass);
        if (file) this.#files.set(file.name, { ...file });
        await start?.();
      } catch (error) {
        task.blame(error, id);
        throw error;
      }
      this.#done.add(id);
    }
    for (const difference of regionalDifferences(setup)) task.warnOnce(difference);
  }

  file(task: Task, name: string): string {
    const file = this.#files.get(name);
    if (file) return (file.here ??= task.host.call('fetchFile', file));
    const known = [...this.#files.keys()].join(', ') || 'none';
    throw new MillraceError(
      'MILLRACE_NOT_FOUND',
      `No file ${name} was added. Call ctx.addFile(path) first. Those added are: ${known}.`,
    );
  }

  /** A promise that rejects is not kept, so the next call tries again. */
  resource({ id, create, dispose }: ResourceSpec): unknown {
    if (!this.#resources.has(id)) {
      const value = create();
      this.#resources.set(id, { value, dispose });
      if (dispose) this.onHolding();
      if (value instanceof Promise) value.catch(() => this.#resources.delete(id));
    }
    return this.#resources.get(id)!.value;
  }

  paceOf(key: string): Pace {
    if (!this.#paces.has(key)) this.#paces.set(key, new Pace());
    return this.#paces.get(key)!;
  }

  /** The latest resource goes first, since it may use an earlier one. Resolves to what any of them threw. */
  async dispose(): Promise<unknown[]> {
    const errors: unknown[] = [];
    for (const { value, dispose } of [...this.#resources.values()].reverse()) {
      const [made] = dispose ? await Promise.allSettled([value]) : [];
      try {
        if (made?.status === 'fulfilled') await dispose!(made.value);
      } catch (error) {
        errors.push(error);
      }
    }
    this.#resources.clear();
    this.kept.clear();
    return errors;
  }
}

let region: Pick<TaskSetup, 'timeZone' | 'locale'> | undefined;

/** They belong to the process, so no thread can take on a driver's. */
export function regionOfProcess(): NonNullable<typeof region> {
  const { timeZone = 'UTC', locale } = new Intl.DateTimeFormat().resolvedOptions();
  return { timeZone: timeZone.replace(/^Etc\/(UTC|GMT)$/, 'UTC'), locale };
}

function regionalDifferences(driver: TaskSetup): string[] {
  if (driver.timeZone === undefined) return [];
  const here = (region ??= regionOfProcess());
  const kinds = [
    ['timeZone', 'time zone', "Date's local methods, and dates that are parsed with no offset,", 'TZ'],
    ['locale', 'locale', 'toLocaleString, localeCompare and Intl', 'LC_ALL'],
  ] as const;
  return kinds
    .filter(([key]) => driver[key] !== here[key])
    .map(
      ([key, name, what, variable]) =>
        `An executor's ${name} is ${here[key]} and this program's is ${driver[key]}, so ${what} may give other results in a ` +
        `task than here. Set ${variable} alike for both, or name the ${name} in each call.`,
    );
}
