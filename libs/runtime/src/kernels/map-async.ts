import { rowsOf } from '#codec';
import { TaskWakeup } from '../pipeline/task-wakeup.js';
import { type Batches, Wait } from '../pipeline/flow.js';
import { type CallPolicy, callService } from '../task/service-calls.js';
import type { KernelScope } from './kernel.js';

/** While one call is slow, this many times `concurrency` later ones may finish and wait behind it. */
const WINDOW = 16;

interface Call {
  done: boolean;
  value?: unknown;
}

export function* mapAsync(
  { fn, concurrency, policy }: { fn: (row: never) => unknown; concurrency: number; policy?: CallPolicy },
  scope: KernelScope,
): Batches {
  const calls: Call[] = [];
  const bell = new TaskWakeup();
  const window = scope.maxRows === 1 ? concurrency : WINDOW * concurrency;
  let running = 0;
  let failure: { error: unknown } | undefined;

  async function call(row: unknown): Promise<void> {
    const entry: Call = { done: false };
    calls.push(entry);
    running++;
    try {
      entry.value = await (policy ? callService(fn, row, policy) : fn(row as never));
      entry.done = true;
    } catch (error) {
      failure ??= { error };
    }
    running--;
    bell.ring();
  }

  function* deliverUntil(enough: () => boolean): Batches {
    for (;;) {
      if (failure) throw failure.error;
      const pending = calls.findIndex(({ done }) => !done);
      if (calls.length > 0 && pending !== 0)
        yield calls.splice(0, pending < 0 ? calls.length : pending).map(({ value }) => value);
      else if (enough()) return;
      else yield* bell.wait();
    }
  }

  for (const batch of scope.input.batches(scope.maxRows)) {
    if (batch instanceof Wait) yield batch;
    else {
      for (const row of rowsOf(batch)) {
        void call(row);
        yield* deliverUntil(() => running < concurrency && calls.length < window);
        scope.task.throwIfAborted();
      }
    }
  }
  yield* deliverUntil(() => calls.length === 0);
}
