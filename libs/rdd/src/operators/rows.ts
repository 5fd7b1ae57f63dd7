/** Operators that look at one row, or one partition, at a time. */
import type { Call } from '../graph/call.js';
import { aligned, Dataset, narrow } from '../graph/dataset.js';
import { step } from '../graph/step.js';

const KEEPS_KEYS = { map: false, flatMap: false, filter: true, mapValues: true, flatMapValues: true };

export function rowWise(call: Call, input: Dataset, kernel: keyof typeof KEEPS_KEYS, fn: unknown): Dataset {
  return narrow(call, input, step(kernel, {}, call.awaitedFunction(fn)), KEEPS_KEYS[kernel]);
}

export function keyBy(call: Call, input: Dataset, fn: unknown): Dataset {
  return narrow(call, input, step('keyBy', {}, call.functions({ fn })));
}

/** `asKeys` pairs each row with nothing, so that whole rows can be compared as keys are. */
export function reshape(call: Call, input: Dataset, kernel: 'keys' | 'values' | 'asKeys' | 'glom'): Dataset {
  return narrow(call, input, step(kernel));
}

export function mapAsync(call: Call, input: Dataset, fn: unknown, options?: { concurrency?: number }): Dataset {
  const { concurrency = 16 } = call.options(options, ['concurrency']);
  call.integer('concurrency', concurrency, 1);
  return narrow(call, input, step('mapAsync', { concurrency }, call.awaitedFunction(fn)));
}

export function mapPartitions(
  call: Call,
  input: Dataset,
  fn: unknown,
  withIndex: boolean,
  keepsKeys: boolean,
): Dataset {
  call.boolean('preservesPartitioning', keepsKeys);
  return narrow(call, input, step('mapPartitions', { withIndex }, call.awaitedFunction(fn)), keepsKeys);
}

export function zipWithUniqueId(call: Call, input: Dataset): Dataset {
  return narrow(call, input, step('number'));
}

/** The first action counts the rows of every partition but the last. */
export function zipWithIndex(call: Call, input: Dataset): Dataset {
  return Dataset.define(call, {
    after: [input.deferred],
    async prepare(action) {
      const earlier = Array.from({ length: Math.max(0, input.partitions - 1) }, (_, partition) => partition);
      const starts = [0];
      for (const [count] of await action.for(call).run<number>(input, step('count'), earlier))
        starts.push(starts.at(-1)! + count);
      return starts;
    },
    plan: (starts) => aligned([input], step('number', { starts })),
  });
}
