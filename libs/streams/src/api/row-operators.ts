/** The operators that keep nothing from one batch to the next. Each does to every batch what an RDD's operator does. */
import { Arguments } from '#arguments';
import { callSite } from '#closure';
import { RDD } from '#rdd';
import { type Awaitable, type MapAsyncOptions, mapAsyncSettings } from '#rdd/host';
import type { AnyRdd } from '../flows/flow.js';
import { rowWise } from '../flows/row-wise.js';
import type { Stream } from '../stream.js';
import type { RowStep } from '../tasks/row-steps.js';
import type { BatchInfo } from '../types.js';
import { infoOf } from './sink.js';

/** Tries RDD operators on empty inputs, so that a bad argument is refused at the line that gave it. */
export function rehearse(input: Stream<unknown>, build: (...rdds: AnyRdd[]) => unknown): void {
  const empty = input.flow.streamRoot.ctx.emptyRDD();
  build(empty, empty);
}

/** The same RDD operators in each batch, of one stream and perhaps another. */
export function each<U>(
  input: Stream<unknown>,
  build: (...rdds: AnyRdd[]) => unknown,
  ...others: [operator: string, stream: unknown] | []
): Stream<U> {
  const inputs = others.length > 0 ? [input.flow, input.sibling(others[0]!, others[1])] : [input.flow];
  rehearse(input, build);
  return input.wrap({
    streamRoot: input.flow.streamRoot,
    inputs,
    origin: { callSite: callSite() },
    derive: (rdds) => build(...rdds) as AnyRdd,
  });
}

export function eachRow<U>(
  input: Stream<unknown>,
  kind: RowStep['kind'],
  fn: unknown,
  operator: string = kind,
  given?: MapAsyncOptions,
): Stream<U> {
  const site = callSite();
  const settings = given === undefined ? undefined : mapAsyncSettings(new Arguments(operator), given, site);
  const options = { ...given };
  const plain = (rdd: AnyRdd): unknown =>
    settings ? rdd.mapAsync(fn as never, options) : rdd[kind as 'map'](fn as never);
  rehearse(input, plain);
  return input.wrap(
    rowWise(
      input.flow,
      { kind, fn: fn as never, operator, callSite: site, policy: settings?.policy },
      plain,
      settings?.concurrency,
    ),
  );
}

export function transform<T, U>(input: Stream<T>, fn: (rdd: RDD<T>, batch: BatchInfo) => Awaitable<RDD<U>>): Stream<U> {
  const check = new Arguments('transform');
  check.function('its argument', fn);
  return input.wrap({
    streamRoot: input.flow.streamRoot,
    inputs: [input.flow],
    async derive([rdd], batch) {
      const result = await fn(rdd, infoOf(batch));
      if (result instanceof RDD) return result as AnyRdd;
      throw check.invalid('what its function returns', 'an RDD', result);
    },
  });
}
