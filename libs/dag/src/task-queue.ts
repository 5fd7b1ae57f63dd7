import type { PlanNode } from '#plan';
import { nearestInput, readsAny } from './lineage.js';
import { type Executor, first, isOpen, type Slot, type State, type Task } from './state.js';

/** A first-in, first-out line that passes over tasks which were done while they waited. */
class Line {
  #tasks: Task[] = [];
  #head = 0;

  /** `since` is when the line last moved. */
  constructor(
    public since: number,
    private readonly waits: (task: Task) => boolean = isOpen,
  ) {}

  get empty(): boolean {
    while (this.#head < this.#tasks.length && !this.waits(this.#tasks[this.#head])) this.#head++;
    return this.#head === this.#tasks.length;
  }

  push(task: Task): void {
    this.#tasks.push(task);
  }

  shift(): Task | undefined {
    if (this.empty) return undefined;
    const task = this.#tasks[this.#head++];
    if (this.#head === this.#tasks.length) [this.#tasks, this.#head] = [[], 0];
    return task;
  }
}

/** A DataNode and an executor on one machine may differ in whether they give its domain. */
const shortName = (host: string): string => (/^[\d.]+$/.test(host) ? host : host.split('.')[0].toLowerCase());

/** The tasks of one stage that wait for a slot, sorted by where they would rather run. */
export class TaskQueue {
  /** Sorted only when the stage can run, by when its parents have filled the caches. */
  readonly #unsorted = new Set<Task>();
  readonly #anywhere = new Line(0);
  readonly #local = new Map<Slot, Line>();
  /** Tasks whose input is stored on some hosts. A slot there takes them first, but none is kept idle for them. */
  readonly #hosted = new Set<Task>();
  /** Such a task stands in the line of each of its hosts, and in one for any, and leaves them all when it is taken. */
  readonly #isHosted = (task: Task): boolean => isOpen(task) && this.#hosted.has(task);
  readonly #anyHost = new Line(0, this.#isHosted);
  readonly #byHost = new Map<string, Line>();
  /** Retries and speculative copies, by the executor that they should keep away from. */
  readonly #avoiding = new Map<Executor, Line>();
  /** The longest wait that a cached input of these tasks asks for. */
  #localityWaitMs = 0;

  constructor(private readonly state: State) {}

  get empty(): boolean {
    for (const lines of [this.#local, this.#avoiding] as Map<unknown, Line>[]) {
      for (const [key, line] of lines) {
        if (!line.empty) return false;
        lines.delete(key);
      }
    }
    return this.#unsorted.size === 0 && this.#anywhere.empty && this.#anyHost.empty;
  }

  add(task: Task, avoid?: Executor): void {
    task.waiting = true;
    if (avoid) this.#line(this.#avoiding, avoid).push(task);
    else this.#unsorted.add(task);
  }

  /** Only for a task that no slot has been offered yet. */
  remove(task: Task): void {
    task.waiting = false;
    this.#unsorted.delete(task);
  }

  take(slot: Slot): Task | undefined {
    this.#sort();
    const task =
      this.#takeAvoiding(slot) ??
      this.#takeLocal(slot) ??
      this.#takeHosted(slot) ??
      this.#anywhere.shift() ??
      this.#anyHost.shift() ??
      this.#steal(slot);
    if (!task) return undefined;
    task.waiting = false;
    this.#hosted.delete(task);
    return task;
  }

  #line<Key>(lines: Map<Key, Line>, key: Key): Line {
    if (!lines.has(key)) lines.set(key, new Line(this.state.now));
    return lines.get(key)!;
  }

  #sort(): void {
    if (this.#unsorted.size === 0) return;
    const { context, input } = first(this.#unsorted).run.stage;
    const mayBeLocal = context.cache.size > 0 && readsAny(context, input, ({ id }) => context.cache.has(id));
    // Asked only for a task with no cached input, so that a loop on a cache does not walk its whole lineage each round.
    let mayBeHosted: boolean | undefined;
    const holdersOf = ({ id, localityWaitMs = 0 }: PlanNode, at: number): Set<Slot> | undefined => {
      this.#localityWaitMs = Math.max(this.#localityWaitMs, localityWaitMs);
      return context.cache.get(id)?.get(at);
    };
    const hostsOf = ({ hosts }: PlanNode, at: number): string[] | undefined =>
      hosts?.[at]?.length ? hosts[at] : undefined;
    for (const task of this.#unsorted) {
      const holders = mayBeLocal && nearestInput(context, input, task.partition, holdersOf);
      if (!holders) mayBeHosted ??= readsAny(context, input, ({ hosts }) => hosts !== undefined);
      const hosts = !holders && mayBeHosted && nearestInput(context, input, task.partition, hostsOf);
      if (holders) this.#line(this.#local, first(holders)).push(task);
      else if (hosts) this.#addHosted(task, hosts);
      else this.#anywhere.push(task);
    }
    this.#unsorted.clear();
  }

  #addHosted(task: Task, hosts: string[]): void {
    this.#hosted.add(task);
    this.#anyHost.push(task);
    for (const host of hosts.map(shortName)) {
      if (!this.#byHost.has(host)) this.#byHost.set(host, new Line(0, this.#isHosted));
      this.#byHost.get(host)!.push(task);
    }
  }

  #takeHosted({ executor }: Slot): Task | undefined {
    return this.#byHost.size === 0 ? undefined : this.#byHost.get(shortName(executor.host))?.shift();
  }

  #takeAvoiding({ executor }: Slot): Task | undefined {
    for (const [avoided, line] of this.#avoiding) {
      if (line.empty) continue;
      const another = (other: Executor): boolean => other !== executor && this.state.takesTasks(other);
      if (avoided !== executor || ![...this.state.executors.values()].some(another)) return line.shift();
    }
    return undefined;
  }

  #takeLocal(slot: Slot): Task | undefined {
    const line = this.#local.get(slot);
    if (line) line.since = this.state.now;
    return line?.shift();
  }

  /** An idle slot takes from the line of one that is gone, or too busy to serve it for the whole locality wait. */
  #steal(thief: Slot): Task | undefined {
    if (thief.attempts.size > 0) return undefined;
    const { state } = this;
    for (const [slot, line] of this.#local) {
      if (line.empty) continue;
      const due = line.since + Math.max(state.options.localityWaitMs, this.#localityWaitMs);
      if (!state.takesTasks(slot.executor)) return line.shift();
      if (slot.attempts.size === 0) continue;
      if (due <= state.now) return line.shift();
      if (due < (state.timers.next ?? Infinity)) state.timers.set(due, () => {});
    }
    return undefined;
  }
}
