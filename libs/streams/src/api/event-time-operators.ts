import { Arguments, type Checks, is, isInteger, isOneOf } from '#arguments';
import { duplicates, join, sessions, windows } from '../flows/event-operators.js';
import { type EventOperator, eventTimeFlow, lateRowsOf } from '../flows/event-time.js';
import type { Stream } from '../stream.js';
import type { Parts } from '../tasks/event-times.js';
import { stampPair, stampRow } from '../tasks/stamps.js';
import type {
  DuplicateOptions,
  EventTimeOptions,
  EventWindow,
  EventWindowOptions,
  Joined,
  JoinHow,
  JoinWithinOptions,
  Reduce,
  SessionOptions,
} from '../types.js';
import { isPartitionCount, isPlainFunction } from './checks.js';
import { originOf, type StreamHandle } from './handle.js';
import type { Pairs } from './pair-operators.js';
import { StreamSink } from './sink.js';
import { StatefulOperators } from './stateful-operators.js';

const MAX_WINDOWS_OF_ROW = 1000;
const MAX_SPAN_MS = 1e13;

type Reducing<Options> = Options & { reduce?: Reduce<unknown> };

const TIMING: Checks<EventTimeOptions<never>> = {
  delayMs: isInteger(0, MAX_SPAN_MS),
  idleMs: isInteger(1, MAX_SPAN_MS),
  lateRows: is.function,
  partitions: isPartitionCount,
};
const GROUPING = { time: isPlainFunction, key: isPlainFunction, value: isPlainFunction, reduce: isPlainFunction };
const WINDOW_CHECKS = { ...GROUPING, windowMs: isInteger(1, MAX_SPAN_MS), slideMs: isInteger(1), ...TIMING };
const SESSION_CHECKS = { ...GROUPING, gapMs: isInteger(1, MAX_SPAN_MS), ...TIMING };
const DUPLICATE_CHECKS = {
  time: isPlainFunction,
  key: isPlainFunction,
  withinMs: isInteger(0, MAX_SPAN_MS),
  ...TIMING,
};
const JOIN_CHECKS: Checks<JoinWithinOptions<unknown, unknown, unknown>> = {
  time(check, name, value) {
    if (!Array.isArray(value) || value.length !== 2) return isPlainFunction(check, name, value);
    for (const [side, fn] of value.entries()) isPlainFunction(check, `${name}[${side}]`, fn);
  },
  withinMs: isInteger(0, MAX_SPAN_MS),
  how: isOneOf('inner', 'left', 'right', 'full'),
  ...TIMING,
};

const stamping = (parts: Parts) => (row: unknown) => stampRow(parts, row);
const stampingPairs = (time: Parameters<typeof stampPair>[0]) => (pair: unknown) => stampPair(time, pair);
const itself = (row: unknown): unknown => row;

function onEventTime(
  check: Arguments,
  inputs: StreamHandle<unknown>[],
  options: EventTimeOptions<never>,
  operator: EventOperator<unknown, unknown>,
): Stream<never> {
  const [first] = inputs;
  const flow = eventTimeFlow(
    inputs.map((input) => input.flow),
    originOf(check.operator),
    options,
    operator,
  );
  if (!options.lateRows) return first.wrap(flow);
  const sink: unknown = options.lateRows(first.wrap(lateRowsOf(flow)));
  if (!(sink instanceof StreamSink))
    throw check.invalid('what lateRows returns', 'a sink that has not been started', sink);
  for (const outlet of sink.outlets) flow.streamRoot.queries.unstarted.remove(outlet);
  flow.outlets = sink.outlets;
  return first.wrap(flow);
}

/** The transformations that go by the rows' own times. Each has a watermark, and drops the rows that come too late for it. */
export abstract class EventTimeOperators<T> extends StatefulOperators<T> {
  /** Each key's windows on the rows' own times, with their values reduced. A window comes once, when it has closed. */
  windowByEventTime<K = null, V = T>(
    options: EventWindowOptions<T, K, V> & { reduce: Reduce<NoInfer<V>> },
  ): Stream<EventWindow<K, V>>;
  /** The same, with an array of each window's values. */
  windowByEventTime<K = null, V = T>(options: EventWindowOptions<T, K, V>): Stream<EventWindow<K, V[]>>;
  windowByEventTime(given: object): Stream<unknown> {
    const check = new Arguments('windowByEventTime');
    const options = check.checked(given as Reducing<EventWindowOptions<unknown, unknown, unknown>>, WINDOW_CHECKS, [
      'time',
      'windowMs',
    ]);
    const { windowMs, slideMs = windowMs, reduce } = options;
    check.integer('slideMs', slideMs, Math.ceil(windowMs / MAX_WINDOWS_OF_ROW), windowMs);
    return onEventTime(check, [this.#stamped(check, options)], options, windows({ windowMs, slideMs }, reduce));
  }

  /** Each key's runs of rows that are less than `gapMs` apart, with their values reduced. One ends `gapMs` after its last row. */
  sessionWindow<K = null, V = T>(
    options: SessionOptions<T, K, V> & { reduce: Reduce<NoInfer<V>> },
  ): Stream<EventWindow<K, V>>;
  /** The same, with an array of each session's values, in order of time. */
  sessionWindow<K = null, V = T>(options: SessionOptions<T, K, V>): Stream<EventWindow<K, V[]>>;
  sessionWindow(given: object): Stream<unknown> {
    const check = new Arguments('sessionWindow');
    const options = check.checked(given as Reducing<SessionOptions<unknown, unknown, unknown>>, SESSION_CHECKS, [
      'time',
      'gapMs',
    ]);
    return onEventTime(check, [this.#stamped(check, options)], options, sessions(options.gapMs, options.reduce));
  }

  /** Drops a row if one with the same key, and a time within `withinMs` of its own, has been let through. */
  dropDuplicates(given: DuplicateOptions<T>): Stream<T> {
    const check = new Arguments('dropDuplicates');
    const options = check.checked(given as DuplicateOptions<unknown>, DUPLICATE_CHECKS, ['time']);
    const { time, key = itself, delayMs = 0, withinMs = delayMs } = options;
    return onEventTime(check, [this.#stamped(check, { time, key })], options, duplicates(withinMs));
  }

  /**
   * `[key, [left, right]]` for every two pairs with the same key whose times are within `withinMs`, whatever their batches.
   * Each match comes once. An outer join gives a pair that has none when the watermark has passed its last chance.
   */
  joinWithin<K, V, W, How extends JoinHow = 'inner'>(
    this: Pairs<K, V>,
    other: Pairs<K, W>,
    given: JoinWithinOptions<K, V, W> & { how?: How },
  ): Stream<[K, Joined<V, W, How>]> {
    const check = new Arguments('joinWithin');
    const sides = [this, this.wrap(this.sibling(check.operator, other))];
    const options = check.checked(given as JoinWithinOptions<unknown, unknown, unknown>, JOIN_CHECKS, [
      'time',
      'withinMs',
    ]);
    const { time, withinMs, how = 'inner' } = options;
    const stamped = sides.map((side, at) =>
      side.eachRow('map', stampingPairs(typeof time === 'function' ? time : time[at]), check.operator),
    );
    return onEventTime(check, stamped, options, join(how, withinMs));
  }

  #stamped({ operator }: Arguments, { time, key, value, reduce }: Reducing<Parts>): StreamHandle<unknown> {
    if (reduce) this.rehearse((rdd) => rdd.reduceByKey(reduce));
    return this.eachRow('map', stamping({ time, key, value }), operator);
  }
}
