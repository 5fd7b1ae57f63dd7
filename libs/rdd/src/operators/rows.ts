/** Operators that look at one row, or one partition, at a time. */
import { type Arguments, type Checks, isInteger } from '#arguments';
import type { CallPolicy } from '#runtime';
import type { Call } from '../graph/call.js';
import { aligned, Dataset, narrow } from '../graph/dataset.js';
import { step } from '../graph/step.js';
import type { MapAsyncOptions } from '../types.js';

const KEEPS_KEYS = { map: false, flatMap: false, filter: true, mapValues: true, flatMapValues: true };

/** The types that a save keeps must be the same with the optimiser and without, so these are analysed either way. */
const ALWAYS = true;

export function rowWise(call: Call, input: Dataset, kernel: keyof typeof KEEPS_KEYS, fn: unknown): Dataset {
  return narrow(call, input, step(kernel, {}, call.awaitedFunction(fn, ALWAYS)), KEEPS_KEYS[kernel]);
}

export function keyBy(call: Call, input: Dataset, fn: unknown): Dataset {
  return narrow(call, input, step('keyBy', {}, call.functions({ fn }, ALWAYS)));
}

/** `asKeys` pairs each row with nothing, so that whole rows can be compared as keys are. */
export function reshape(call: Call, input: Dataset, kernel: 'keys' | 'values' | 'asKeys' | 'glom'): Dataset {
  return narrow(call, input, step(kernel));
}

const MAX_TIMEOUT_MS = 2 ** 31 - 1;

const MAP_ASYNC_CHECKS: Checks<MapAsyncOptions> = {
  concurrency: isInteger(1),
  retries: isInteger(0),
  timeoutMs: isInteger(1, MAX_TIMEOUT_MS),
  ratePerSecond: (check, name, value) => check.number(name, value, 0.001),
};

/** With no `policy`, the function is simply called. */
export function mapAsyncSettings(
  check: Arguments,
  options: MapAsyncOptions | undefined,
  site: string,
): { concurrency: number; policy?: CallPolicy } {
  const { concurrency = 16, ...rest } = check.checked(options, MAP_ASYNC_CHECKS);
  return Object.values(rest).some((value) => value !== undefined)
    ? { concurrency, policy: { ...rest, site } }
    : { concurrency };
}

export function mapAsync(call: Call, input: Dataset, fn: unknown, options?: MapAsyncOptions): Dataset {
  const settings = mapAsyncSettings(call, options, call.origin.callSite);
  return narrow(call, input, step('mapAsync', settings, call.awaitedFunction(fn, ALWAYS)));
}

export function batch(call: Call, input: Dataset, size: number): Dataset {
  return narrow(call, input, step('batch', { size: call.integer('the size', size, 1) }));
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
      for (const [count] of await action.for(call).run(input, step('count'), earlier))
        starts.push(starts.at(-1)! + count);
      return starts;
    },
    plan: (starts) => aligned([input], step('number', { starts })),
  });
}
