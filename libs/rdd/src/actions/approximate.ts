/** Actions that answer by a deadline, from the partitions that are done by then. The rest of the job is cancelled. */
import { byStructure } from '#codec';
import { AbortError } from '#plan';
import { mergeMoments, noMoments } from '#runtime';
import { Action } from '../driver/action.js';
import type { Call } from '../graph/call.js';
import type { Dataset } from '../graph/dataset.js';
import { type Step, step } from '../graph/step.js';
import { countingKeys } from '../operators/by-key.js';
import type { ActionOptions, Bounded } from '../types.js';
import { mapOf } from './by-key.js';
import type { Estimator } from './estimator.js';
import { drawPositions } from './take-sample.js';

const MAX_TIMER_MS = 2 ** 31 - 1;

export interface Deadline {
  timeoutMs: number;
  /** The options may stand in its place. */
  confidence?: number | ActionOptions;
  options?: ActionOptions;
}

/** Gives what the finished partitions gave, in order, and an estimator that knows how many there were. */
async function until<T>(call: Call, input: Dataset, reading: Step<T>, deadline: Deadline): Promise<[T[][], Estimator]> {
  const { timeoutMs, confidence = 0.95, options } = deadline;
  if (typeof confidence === 'object' && confidence !== null)
    return until(call, input, reading, { timeoutMs, options: confidence });
  if (timeoutMs !== Infinity) call.number('the timeout', timeoutMs, 0);
  call.number('the confidence', confidence, 0, 1);
  const action = new Action(call, options);
  const timeUp = new AbortError();
  const timer = timeoutMs <= MAX_TIMER_MS ? setTimeout(() => action.abort(timeUp), timeoutMs) : undefined;
  const done: T[][] = [];
  const working = action.perform(async (jobs) => {
    await jobs.settle(input);
    // In random order, the partitions that finish are a fair sample even of sorted data.
    const order = drawPositions(input.partitions, input.partitions, false, Math.random);
    await jobs.each(input, reading, (partition, rows) => (done[partition] = rows), order);
    await call.session.checkpoints.finish(jobs, input);
  });
  try {
    await working;
  } catch (error) {
    if (error !== timeUp) throw error;
  } finally {
    clearTimeout(timer);
  }
  const parts = Object.values(done);
  const { Estimator } = await import('./estimator.js');
  return [parts, new Estimator(parts.length, input.partitions, confidence)];
}

export async function countApprox(call: Call, input: Dataset, deadline: Deadline): Promise<Bounded> {
  const [parts, estimator] = await until(call, input, step('count'), deadline);
  return estimator.count(parts.flat());
}

export async function sumApprox(call: Call, input: Dataset, deadline: Deadline): Promise<Bounded> {
  const [parts, estimator] = await until(call, input, step('moments'), deadline);
  return estimator.sum(parts.flat(), parts.flat().reduce(mergeMoments, noMoments()));
}

export async function meanApprox(call: Call, input: Dataset, deadline: Deadline): Promise<Bounded> {
  const [parts, estimator] = await until(call, input, step('moments'), deadline);
  return estimator.mean(parts.flat(), parts.flat().reduce(mergeMoments, noMoments()));
}

export async function countByKeyApprox<K>(call: Call, input: Dataset, deadline: Deadline): Promise<Map<K, Bounded>> {
  const [parts, estimator] = await until(call, input, countingKeys('whole'), deadline);
  const listed = parts.map((pairs) => pairs.map(([key, count]): [K, number[]] => [key as K, [count]]));
  const counts = mapOf(listed, (earlier, [count]) => (earlier.push(count), earlier));
  return byStructure(new Map([...counts].map(([key, partials]) => [key, estimator.count(partials)])));
}
