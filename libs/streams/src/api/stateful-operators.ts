import { Arguments, type Checks, isInteger, isOneOf } from '#arguments';
import type { Item, Partitioning, Row } from '#rdd/host';
import { joinLatest, mapWithState, updateState } from '../flows/by-key.js';
import type { Flow } from '../flows/flow.js';
import { checkSpan, type Span, window } from '../flows/window.js';
import { layoutInterval } from '../query/layout.js';
import type { Stream } from '../stream.js';
import type { KeyState, LatestJoinOptions, MapWithStateOptions, Reduce, StateOptions } from '../types.js';
import { isPartitionCount, isPlainFunction } from './checks.js';
import { originOf } from './handle.js';
import { PairOperators, type Pairs } from './pair-operators.js';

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

  /**
   * Rows from a state for each key. `fn` is called only for a key that has values in the batch, or whose timer is due, and
   * returns its rows, or nothing. So a batch costs what it changes, however many keys there are.
   */
  mapWithState<K, V, S = V, U extends Item = Item>(
    this: Pairs<K, V>,
    fn: (key: K, values: V[], state: KeyState<S>) => Iterable<U> | undefined | void,
    options?: MapWithStateOptions,
  ): Stream<U> {
    const check = new Arguments('mapWithState');
    isPlainFunction(check, 'its function', fn);
    this.rehearse((rdd) => rdd.map(fn as never));
    const checked = check.checked(options, { partitions: isPartitionCount });
    return this.wrap(mapWithState(this.flow, originOf(check.operator), fn as never, checked));
  }

  /**
   * `[key, [value, latest]]`, with the latest value that `table` has had for the key. There a `null` deletes the key. A topic
   * that feeds only tables is read from its start, and up to its end before the others.
   */
  joinLatest<K, V, W>(
    this: Pairs<K, V>,
    table: Pairs<K, W>,
    options?: LatestJoinOptions & { how?: 'inner' },
  ): Stream<[K, [V, NonNullable<W>]]>;
  /** The same, and keeps the pairs whose key the table lacks. */
  joinLatest<K, V, W>(
    this: Pairs<K, V>,
    table: Pairs<K, W>,
    options: LatestJoinOptions,
  ): Stream<[K, [V, NonNullable<W> | undefined]]>;
  joinLatest(table: unknown, options?: LatestJoinOptions): Stream<unknown> {
    const check = new Arguments('joinLatest');
    const checked = check.checked(options, { how: isOneOf('inner', 'left'), partitions: isPartitionCount });
    return this.wrap(joinLatest(this.flow, this.sibling(check.operator, table), originOf(check.operator), checked));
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
}
