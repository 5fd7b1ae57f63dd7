import { callSite, isAsyncFunction } from '#closure';
import { Arguments, type Check, type Checks, isInteger, isOneOf } from '#codec';
import { MAX_PARTITIONS } from '#plan';
import type { Origin, Partitioning, Row } from '#rdd/host';
import { eventWindow } from '../flows/event-window.js';
import type { Flow } from '../flows/flow.js';
import { updateState } from '../flows/update-state.js';
import { type Span, window } from '../flows/window.js';
import type { Stream } from '../stream.js';
import { type Parts, timedRow } from '../tasks/event-times.js';
import type { EventWindow, EventWindowOptions, StateOptions } from '../types.js';
import { PairOperators, type Pairs } from './pair-operators.js';

/** Each batch in a window is stored, and is a part of the plan, for as long as it is in one. */
const MAX_BATCHES_IN_WINDOW = 10_000;
const MAX_WINDOWS_OF_ROW = 1000;
const MAX_SPAN_MS = 1e13;

type Reduce<V> = (a: V, b: V) => Row<V>;

const isPlainFunction: Check = (check, name, value) => {
  if (isAsyncFunction(check.function(name, value)))
    throw check.invalid(name, 'a function that is not async (do that work in a map before it)', value);
};
const isPartitionCount = isInteger(1, MAX_PARTITIONS);

const STATE_CHECKS: Checks<StateOptions> = {
  expireAfterMs: isInteger(1),
  emit: isOneOf('all', 'updated'),
  partitions: isPartitionCount,
};

type AnyEventOptions = EventWindowOptions<never, unknown, unknown> & { reduce?: Reduce<never> };

const EVENT_CHECKS: Checks<AnyEventOptions> = {
  ...{ time: isPlainFunction, key: isPlainFunction, value: isPlainFunction, reduce: isPlainFunction },
  windowMs: isInteger(1, MAX_SPAN_MS),
  slideMs: isInteger(1),
  delayMs: isInteger(0, MAX_SPAN_MS),
  partitions: isPartitionCount,
};

function spanOf(operator: string, { spring }: Flow, windowMs: number, slideMs = spring.source.intervalMs): Span {
  const [check, { intervalMs }] = [new Arguments(operator), spring.source];
  check.integer('windowMs', windowMs, 1, intervalMs * MAX_BATCHES_IN_WINDOW);
  check.integer('slideMs', slideMs, 1, Math.max(windowMs, intervalMs));
  for (const [name, ms] of Object.entries({ windowMs, slideMs }))
    if (ms % intervalMs !== 0) throw check.invalid(name, `a multiple of the batch interval, ${intervalMs}`, ms);
  return { windowMs, slideMs };
}

const originOf = (operator: string): Origin => ({ operator, callSite: callSite() });

function timing(parts: Parts): (row: unknown) => unknown {
  return (row) => timedRow(parts, row);
}

/** The transformations that remember. What they keep is committed with the offsets, and so outlasts a restart. */
export abstract class StatefulOperators<T> extends PairOperators<T> {
  /**
   * A state for each key. In each batch `fn` gets every key's new values, which may be none, and its state, which is
   * `undefined` at first. It returns the next state, or `undefined` to drop the key.
   */
  updateStateByKey<K, V, S = V>(
    this: Pairs<K, V>,
    fn: (values: V[], state: S | undefined, key: K) => Row<S> | undefined,
    options?: StateOptions,
  ): Stream<[K, S]> {
    const check = new Arguments('updateStateByKey');
    isPlainFunction(check, 'its function', fn);
    this.rehearse((rdd) => rdd.map(fn as never));
    return this.wrap(
      updateState(this.flow, originOf(check.operator), fn as never, check.checked(options, STATE_CHECKS)),
    );
  }

  /** Every `slideMs`, the rows of the last `windowMs` of batches. Both are multiples of the batch interval. */
  window(windowMs: number, slideMs?: number): Stream<T> {
    return this.wrap(window(this.flow, originOf('window'), spanOf('window', this.flow, windowMs, slideMs)));
  }

  /** `reduceByKey` of a `window`. Each batch is reduced first, so only its totals are kept. */
  reduceByKeyAndWindow<K, V>(
    this: Pairs<K, V>,
    fn: Reduce<V>,
    windowMs: number,
    slideMs?: number,
    partitioning?: Partitioning<NoInfer<K>>,
  ): Stream<[K, V]> {
    const operator = 'reduceByKeyAndWindow';
    const span = spanOf(operator, this.flow, windowMs, slideMs);
    const totals = this.wrap<[K, V]>(this.flow).reduceByKey(fn, partitioning);
    return this.wrap<[K, V]>(window(totals.flow, originOf(operator), span)).reduceByKey(fn, partitioning);
  }

  /** Each key's windows on the rows' own times, with their values reduced. A window comes once, when it has closed. */
  windowByEventTime<K = null, V = T>(
    options: EventWindowOptions<T, K, V> & { reduce: Reduce<NoInfer<V>> },
  ): Stream<EventWindow<K, V>>;
  /** The same, with an array of each window's values. */
  windowByEventTime<K = null, V = T>(options: EventWindowOptions<T, K, V>): Stream<EventWindow<K, V[]>>;
  windowByEventTime(options: object): Stream<unknown> {
    const check = new Arguments('windowByEventTime');
    const { time, key, value, reduce, ...rest } = check.checked(options as AnyEventOptions, EVENT_CHECKS, [
      'time',
      'windowMs',
    ]);
    const { windowMs, slideMs = windowMs, delayMs = 0, partitions } = rest;
    check.integer('slideMs', slideMs, Math.ceil(windowMs / MAX_WINDOWS_OF_ROW), windowMs);
    if (reduce) this.rehearse((rdd) => rdd.reduceByKey(reduce));
    const timed = this.eachRow('map', timing({ time, key, value } as Parts), check.operator);
    return this.wrap(
      eventWindow(timed.flow, originOf(check.operator), { windowMs, slideMs, delayMs, partitions, reduce }),
    );
  }
}
