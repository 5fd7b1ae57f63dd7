import { readsCache, slotWithInput } from './lineage.js';
import { type Executor, first, isOpen, type Slot, type State, type Task } from './state.js';

/** A first-in, first-out line that passes over tasks which were done while they waited. */
class Line {
  #tasks: Task[] = [];
  #head = 0;

  /** When the line last moved. */
  constructor(public since: number) {}

  get empty(): boolean {
    while (this.#head < this.#tasks.length && !isOpen(this.#tasks[this.#head])) this.#head++;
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

/** The tasks of one stage that wait for a slot, sorted by where they would rather run. */
export class TaskQueue {
  /** Sorted only when the stage can run, by when its parents have filled the caches. */
  readonly #unsorted = new Set<Task>();
  readonly #anywhere = new Line(0);
  readonly #local = new Map<Slot, Line>();
  /** Retries and speculative copies, by the executor that they should keep away from. */
  readonly #avoiding = new Map<Executor, Line>();

  constructor(private readonly state: State) {}

  get empty(): boolean {
    for (const lines of [this.#local, this.#avoiding] as Map<unknown, Line>[]) {
      for (const [key, line] of lines) {
        if (!line.empty) return false;
        lines.delete(key);
      }
    }
    return this.#unsorted.size === 0 && this.#anywhere.empty;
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
    const task = this.#takeAvoiding(slot) ?? this.#takeLocal(slot) ?? this.#anywhere.shift() ?? this.#steal(slot);
    if (task) task.waiting = false;
    return task;
  }

  #line<Key>(lines: Map<Key, Line>, key: Key): Line {
    if (!lines.has(key)) lines.set(key, new Line(this.state.now));
    return lines.get(key)!;
  }

  #sort(): void {
    if (this.#unsorted.size === 0) return;
    const { context, input } = first(this.#unsorted).run.stage;
    const mayBeLocal = readsCache(context, input);
    for (const task of this.#unsorted) {
      const slot = mayBeLocal && slotWithInput(context, input, task.partition);
      (slot ? this.#line(this.#local, slot) : this.#anywhere).push(task);
    }
    this.#unsorted.clear();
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
      const due = line.since + state.options.localityWaitMs;
      if (!state.takesTasks(slot.executor)) return line.shift();
      if (slot.attempts.size === 0) continue;
      if (due <= state.now) return line.shift();
      if (due < (state.timers.next ?? Infinity)) state.timers.set(due, () => {});
    }
    return undefined;
  }
}
