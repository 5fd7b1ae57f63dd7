import { MillraceError } from '#plan';
import type { Task } from './task.js';

/** What a running task can know about itself. */
export interface TaskInfo {
  /** The partition of the stage that the task computes. */
  readonly partitionId: number;
  /** 0 for the first attempt. */
  readonly attemptNumber: number;
  readonly stageId: number;
  /** Aborted when the attempt is cancelled or has lost to another. Pass it to `fetch` and the like. */
  readonly signal: AbortSignal;
  /**
   * Gives the path, on this machine, of a file or folder that was given to `ctx.addFile`. Do not change what is there.
   *
   * @example
   * ctx.addFile('words.txt');
   * await ctx.range(0, 1).map(() => readFileSync(TaskContext.get().file('words.txt'), 'utf8')).first();
   */
  file(name: string): string;
}

/** Kept on the global object, so that a package which imports its own copy of Millrace sees the same task. */
const CURRENT = Symbol.for('millrace.task');
const holder = globalThis as { [CURRENT]?: TaskInfo };
let current: Task | undefined;

export function setCurrentTask(task: Task | undefined): void {
  current = task;
  if (!task) return void (holder[CURRENT] = undefined);
  const { spec, signal, environment } = task;
  const info = { partitionId: spec.partition, attemptNumber: spec.attempt, stageId: spec.stage, signal };
  holder[CURRENT] = Object.defineProperty(info, 'file', {
    value: (name: string) => environment.file(task, name),
  }) as TaskInfo;
}

export function currentTask(): Task {
  TaskContext.get();
  return current!;
}

export const TaskContext = Object.freeze({
  /**
   * Tells a function about the task that is running it: its partition, attempt and abort signal. Throws outside a task.
   *
   * @example
   * await ctx.parallelize(['a', 'b'], 2).map(() => TaskContext.get().partitionId).collect(); // → [0, 1]
   */
  get(): TaskInfo {
    const task = holder[CURRENT];
    if (task) return task;
    throw new MillraceError(
      'MILLRACE_INVALID_ACCESS',
      'TaskContext.get() was called outside a task. Call it inside a function that is given to an operator.',
    );
  },
});
