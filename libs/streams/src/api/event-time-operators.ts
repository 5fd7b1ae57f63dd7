/** The operators that go by the rows' own times. Each has a watermark, and drops the rows that come too late for it. */
import { Arguments, type Checks, is, isInteger, isOneOf } from '#arguments';
import { duplicates, join, sessions, windows } from '../flows/event-operators.js';
import { type EventOperator, eventTimeFlow, lateRowsOf } from '../flows/event-time.js';
import type { Stream } from '../stream.js';
import type { Parts } from '../tasks/event-times.js';
import { stampPair, stampRow } from '../tasks/stamps.js';
import type {
  DuplicateOptions,
  EventTimeOptions,
  EventWindowOptions,
  JoinWithinOptions,
  Reduce,
  SessionOptions,
} from '../types.js';
import { isPartitionCount, isPlainFunction } from './checks.js';
import { originOf } from './origin.js';
import { eachRow, rehearse } from './row-operators.js';
import { StreamSink } from './sink.js';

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
  inputs: Stream<unknown>[],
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

export function windowByEventTime(input: Stream<unknown>, given: object): Stream<unknown> {
  const check = new Arguments('windowByEventTime');
  const options = check.checked(given as Reducing<EventWindowOptions<unknown, unknown, unknown>>, WINDOW_CHECKS, [
    'time',
    'windowMs',
  ]);
  const { windowMs, slideMs = windowMs, reduce } = options;
  check.integer('slideMs', slideMs, Math.ceil(windowMs / MAX_WINDOWS_OF_ROW), windowMs);
  return onEventTime(check, [stamped(input, check, options)], options, windows({ windowMs, slideMs }, reduce));
}

export function sessionWindow(input: Stream<unknown>, given: object): Stream<unknown> {
  const check = new Arguments('sessionWindow');
  const options = check.checked(given as Reducing<SessionOptions<unknown, unknown, unknown>>, SESSION_CHECKS, [
    'time',
    'gapMs',
  ]);
  return onEventTime(check, [stamped(input, check, options)], options, sessions(options.gapMs, options.reduce));
}

export function dropDuplicates<T>(input: Stream<T>, given: DuplicateOptions<T>): Stream<T> {
  const check = new Arguments('dropDuplicates');
  const options = check.checked(given as DuplicateOptions<unknown>, DUPLICATE_CHECKS, ['time']);
  const { time, key = itself, delayMs = 0, withinMs = delayMs } = options;
  return onEventTime(check, [stamped(input, check, { time, key })], options, duplicates(withinMs));
}

export function joinWithin(input: Stream<unknown>, other: unknown, given: object): Stream<never> {
  const check = new Arguments('joinWithin');
  const sides = [input, input.wrap(input.sibling(check.operator, other))];
  const options = check.checked(given as JoinWithinOptions<unknown, unknown, unknown>, JOIN_CHECKS, [
    'time',
    'withinMs',
  ]);
  const { time, withinMs, how = 'inner' } = options;
  const timed = sides.map((side, at) =>
    eachRow(side, 'map', stampingPairs(typeof time === 'function' ? time : time[at]), check.operator),
  );
  return onEventTime(check, timed, options, join(how, withinMs));
}

function stamped(
  input: Stream<unknown>,
  { operator }: Arguments,
  { time, key, value, reduce }: Reducing<Parts>,
): Stream<unknown> {
  if (reduce) rehearse(input, (rdd) => rdd.reduceByKey(reduce));
  return eachRow(input, 'map', stamping({ time, key, value }), operator);
}
