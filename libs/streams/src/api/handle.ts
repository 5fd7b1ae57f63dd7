import { Arguments } from '#arguments';
import { callSite } from '#closure';
import { type MapAsyncOptions, mapAsyncSettings, type Origin } from '#rdd/host';
import type { AnyRdd, Flow } from '../flows/flow.js';
import { rowWise } from '../flows/row-wise.js';
import { checkTogether } from '../query/layout.js';
import type { Stream } from '../stream.js';
import type { RowStep } from '../tasks/row-steps.js';

declare const ROW: unique symbol;

export const originOf = (operator: string): Origin => ({ operator, callSite: callSite() });

/** The part of a stream that has no operators. */
export abstract class StreamHandle<out T> {
  /** Only a type, by which the methods for pairs know their rows. */
  declare readonly [ROW]: T;
  /** @internal */
  readonly flow: Flow;

  /** @internal */
  constructor(flow: Flow) {
    this.flow = flow;
  }

  /** @internal */
  wrap<U>(flow: Flow): Stream<U> {
    return new (this.constructor as typeof Stream<U>)(flow);
  }

  /** @internal Tries RDD operators on empty inputs, so that a bad argument is refused at the line that gave it. */
  rehearse(build: (...rdds: AnyRdd[]) => unknown): void {
    const empty = this.flow.streamRoot.ctx.emptyRDD();
    build(empty, empty);
  }

  /** @internal The same RDD operators in each batch, of this stream and perhaps another. */
  each<U>(build: (...rdds: AnyRdd[]) => unknown, ...others: [operator: string, stream: unknown] | []): Stream<U> {
    const inputs = others.length > 0 ? [this.flow, this.sibling(others[0]!, others[1])] : [this.flow];
    this.rehearse(build);
    return this.wrap({
      streamRoot: this.flow.streamRoot,
      inputs,
      origin: { callSite: callSite() },
      derive: (rdds) => build(...rdds) as AnyRdd,
    });
  }

  /** @internal */
  eachRow<U>(kind: RowStep['kind'], fn: unknown, operator: string = kind, given?: MapAsyncOptions): Stream<U> {
    const site = callSite();
    const settings = given === undefined ? undefined : mapAsyncSettings(new Arguments(operator), given, site);
    const options = { ...given };
    const plain = (rdd: AnyRdd): unknown =>
      settings ? rdd.mapAsync(fn as never, options) : rdd[kind as 'map'](fn as never);
    this.rehearse(plain);
    return this.wrap(
      rowWise(
        this.flow,
        { kind, fn: fn as never, operator, callSite: site, policy: settings?.policy },
        plain,
        settings?.concurrency,
      ),
    );
  }

  /** @internal */
  sibling(operator: string, other: unknown): Flow {
    if (!(other instanceof StreamHandle))
      throw new Arguments(operator).invalid('the other side', 'a stream (for an RDD, use transform)', other);
    checkTogether(operator, this.flow, other.flow);
    return other.flow;
  }
}
