import { Arguments } from '#arguments';
import { checkTogether, layoutOf } from '../query/layout.js';
import { Runner } from '../query/runner.js';
import type { Outlet } from '../query/sink.js';
import { StreamQuery } from '../query/stream-query.js';
import type { BatchInfo } from '../types.js';

/** A copy for a user's function, which may keep it or change it. */
export function infoOf({ batchId, time, offsets, signal }: BatchInfo): BatchInfo {
  return { batchId, time, offsets: offsets.map((range) => ({ ...range })), signal };
}

/** One or more streams with somewhere to go. */
export class StreamSink {
  /** @internal */
  readonly outlets: Outlet[];

  /** @internal */
  constructor(outlets: Outlet[]) {
    this.outlets = outlets;
  }

  /**
   * Joins other sinks to this one, in one query. Each batch goes to all of them in turn, and is then committed once.
   *
   * @example
   * const orders = ctx.queueStream([[{ id: 'a1', total: 30 }]]);
   * const query = await orders.saveAsJson('out/json').and(orders.saveAsCsv('out/csv')).start();
   * await query.processAllAvailable();
   * await query.stop();
   */
  and(...others: StreamSink[]): StreamSink {
    for (const other of others) {
      if (!(other instanceof StreamSink)) throw new Arguments('and').invalid('each argument', "a stream's sink", other);
      checkTogether('and', this.outlets[0].flow, other.outlets[0].flow);
    }
    return new StreamSink([this, ...others].flatMap(({ outlets }) => outlets));
  }

  /**
   * Starts the query. It resolves once the query has claimed its name and knows where to read from. The query then
   * keeps the process alive until it ends.
   *
   * @example
   * const query = await ctx.queueStream([['to'], ['mill']]).saveAsTextFile('out/words').start();
   * await query.processAllAvailable();
   * await query.stop();
   */
  async start(): Promise<StreamQuery> {
    const { host, queries } = this.outlets[0].flow.streamRoot;
    for (const outlet of this.outlets) queries.unstarted.remove(outlet);
    const layout = layoutOf(this.outlets);
    await host.ready();
    const runner = new Runner(layout);
    await queries.start(runner);
    return new StreamQuery(runner);
  }
}

/** @internal */
export function sinkOf(outlet: Outlet): StreamSink {
  outlet.flow.streamRoot.queries.unstarted.add(outlet);
  return new StreamSink([outlet]);
}
