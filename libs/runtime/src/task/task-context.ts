import { MillraceError } from '#plan';

/** What a running task can know about itself. */
export interface TaskInfo {
  /** The partition of the stage that the task computes. */
  readonly partitionId: number;
  /** 0 for the first attempt. */
  readonly attemptNumber: number;
  readonly stageId: number;
  /** Aborted when the attempt is cancelled or has lost to another. Pass it to `fetch` and the like. */
  readonly signal: AbortSignal;
}

/** Kept on the global object, so that a package which imports its own copy of Millrace sees the same task. */
const CURRENT = Symbol.for('millrace.task');
const holder = globalThis as { [CURRENT]?: TaskInfo };

export function setCurrentTask(task: TaskInfo | undefined): void {
  holder[CURRENT] = task;
}

export const TaskContext = Object.freeze({
  /** The task that is calling. Throws outside one. */
  get(): TaskInfo {
    const task = holder[CURRENT];
    if (task) return task;
    throw new MillraceError(
      'MILLRACE_INVALID_ACCESS',
      'TaskContext.get() was called outside a task. Call it inside a function that is given to an operator.',
    );
  },
});
