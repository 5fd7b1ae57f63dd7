/** The operators that remember. What they keep is committed with the offsets, and so outlasts a restart. */
import { Arguments, type Checks, isInteger, isOneOf } from '#arguments';
import type { Pair, Partitioning } from '#rdd/host';
import * as byKey from '../flows/by-key.js';
import type { Flow } from '../flows/flow.js';
import { checkSpan, type Span, window } from '../flows/window.js';
import { layoutInterval } from '../query/layout.js';
import type { Stream } from '../stream.js';
import type { LatestJoinOptions, MapWithStateOptions, Reduce, StateOptions } from '../types.js';
import { isPartitionCount, isPlainFunction } from './checks.js';
import { originOf } from './origin.js';
import { rehearse } from './row-operators.js';

const STATE_CHECKS: Checks<StateOptions> = {
  expireAfterMs: isInteger(1),
  emit: isOneOf('all', 'updated'),
  partitions: isPartitionCount,
};

function spanOf(operator: string, flow: Flow, windowMs: number, slideMs?: number): Span {
  const intervalMs = layoutInterval([flow]);
  const span = { windowMs, slideMs: slideMs === undefined ? intervalMs : slideMs };
  checkSpan(operator, span, intervalMs);
  return span;
}

export function updateStateByKey<Result>(input: Stream<unknown>, fn: unknown, options?: StateOptions): Stream<Result> {
  const check = new Arguments('updateStateByKey');
  isPlainFunction(check, 'its function', fn);
  rehearse(input, (rdd) => rdd.map(fn as never));
  return input.wrap(
    byKey.updateState(input.flow, originOf(check.operator), fn as never, check.checked(options, STATE_CHECKS)),
  );
}

export function mapWithState<Result>(
  input: Stream<unknown>,
  fn: unknown,
  options?: MapWithStateOptions,
): Stream<Result> {
  const check = new Arguments('mapWithState');
  isPlainFunction(check, 'its function', fn);
  rehearse(input, (rdd) => rdd.map(fn as never));
  const checked = check.checked(options, { partitions: isPartitionCount });
  return input.wrap(byKey.mapWithState(input.flow, originOf(check.operator), fn as never, checked));
}

export function joinLatest(input: Stream<unknown>, table: unknown, options?: LatestJoinOptions): Stream<unknown> {
  const check = new Arguments('joinLatest');
  const checked = check.checked(options, { how: isOneOf('inner', 'left'), partitions: isPartitionCount });
  return input.wrap(
    byKey.joinLatest(input.flow, input.sibling(check.operator, table), originOf(check.operator), checked),
  );
}

export function windowOfBatches<T>(input: Stream<T>, windowMs: number, slideMs?: number): Stream<T> {
  return input.wrap(window(input.flow, originOf('window'), spanOf('window', input.flow, windowMs, slideMs)));
}

export function reduceByKeyAndWindow<K, V>(
  input: Stream<Pair<K, V>>,
  fn: Reduce<V>,
  windowMs: number,
  slideMs?: number,
  partitioning?: Partitioning<K>,
): Stream<[K, V]> {
  const operator = 'reduceByKeyAndWindow';
  const span = spanOf(operator, input.flow, windowMs, slideMs);
  const totals = input.reduceByKey(fn, partitioning);
  return input.wrap<[K, V]>(window(totals.flow, originOf(operator), span)).reduceByKey(fn, partitioning);
}
