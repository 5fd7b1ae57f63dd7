import { callSite } from '#closure';
import type { RowSchema } from '#io';
import type { DecodedKafkaMessage, KafkaMessage, SchemaRegistryOptions, ValidatedMessage } from '#kafka/connector';
import { Context as RddContext, type RDD } from '#rdd';
import { type Item, StreamHost } from '#rdd/host';
import { sourceFlow } from './flows/flow.js';
import { LiveQueries } from './query/live-queries.js';
import { KafkaSource } from './sources/kafka-source.js';
import { QueueSource } from './sources/queue-source.js';
import type { Source } from './sources/source.js';
import { Stream } from './stream.js';
import type { KafkaStreamOptions, QueueStreamOptions } from './types.js';

/**
 * Where a program starts: it makes RDDs, streams and shared variables, and runs their jobs, on threads of this process or
 * on the cluster that `url` or MILLRACE_URL names. While it is idle it does not keep the process alive.
 */
export class Context extends RddContext {
  readonly #queries = new LiveQueries();

  /**
   * Makes a stream of the committed messages of one or more topics, with the values that `schema` makes of theirs.
   * Those are JSON, unless a `schemaRegistry` decodes them. A message that it refuses goes to the `deadLetterTopic`, or
   * fails the query.
   *
   * @example
   * const schema = z.object({ total: z.number() });
   * const orders = ctx.kafkaStream({ brokers: 'localhost:9092', topic: 'orders', name: 'totals', schema });
   * await orders.map(({ value }) => value?.total ?? 0).saveAsTextFile('out/totals').start();
   */
  kafkaStream<Value, const Options extends KafkaStreamOptions = KafkaStreamOptions>(
    options: Options & { schema: RowSchema<Value> },
  ): Stream<ValidatedMessage<Value, Options>>;
  /**
   * Makes a stream of the committed messages of one or more topics, decoded by their schemas in a registry.
   *
   * @example
   * const schemaRegistry = { url: 'http://localhost:8081' };
   * const orders = ctx.kafkaStream({ brokers: 'localhost:9092', topic: 'orders', name: 'archive', schemaRegistry });
   * await orders.map(({ value }) => value).saveAsJson('out/orders').start();
   */
  kafkaStream<Value = Record<string, unknown>, Key = string>(
    options: KafkaStreamOptions & { schemaRegistry: SchemaRegistryOptions },
  ): Stream<DecodedKafkaMessage<Value, Key>>;
  /**
   * Makes a stream of the committed messages of one or more topics, with keys, values and headers as Buffers.
   *
   * @example
   * const orders = ctx.kafkaStream({ brokers: 'localhost:9092', topic: 'orders', name: 'sizes', buffers: true });
   * await orders.map(({ value }) => value?.byteLength ?? 0).saveAsTextFile('out/sizes').start();
   */
  kafkaStream(options: KafkaStreamOptions & { buffers: true }): Stream<KafkaMessage<Buffer>>;
  /**
   * Makes a stream of the committed messages of one or more topics, with keys, values and headers as strings. Its
   * offsets and state are kept under `name`. Nothing is read before a sink is started.
   *
   * @example
   * const orders = ctx.kafkaStream({ brokers: 'localhost:9092', topic: 'orders', name: 'archive', from: 'earliest' });
   * const query = await orders.map(({ value }) => value).saveAsTextFile('out/orders').start();
   * await query.awaitTermination();
   */
  kafkaStream(options: KafkaStreamOptions): Stream<KafkaMessage>;
  kafkaStream(options: KafkaStreamOptions): Stream<unknown> {
    return this.#streamOf('kafkaStream', new KafkaSource(this, options));
  }

  /**
   * Makes a stream for tests, with a batch for each array or RDD in `batches`. More may be pushed while it runs.
   *
   * @example
   * const counts: number[] = [];
   * const letters = ctx.queueStream([['a', 'b'], ['c']]);
   * const query = await letters.foreachBatch(async (rdd) => counts.push(await rdd.count())).start();
   * await query.processAllAvailable();
   * await query.stop();
   * counts; // → [2, 1]
   */
  queueStream<T extends Item>(batches: readonly (readonly T[] | RDD<T>)[], options?: QueueStreamOptions): Stream<T> {
    return this.#streamOf('queueStream', new QueueSource(this, batches, options));
  }

  /**
   * Ends the context's streams without waiting for their batches, cancels its actions, and frees its threads, files and
   * storage.
   *
   * @example
   * const context = new Context();
   * await context.range(0, 100).count().finally(() => context.close());
   */
  override close(): Promise<void> {
    this.#queries.unstarted.warnOfAll();
    const freeing = this.#queries.abortAll();
    if (!freeing) return super.close();
    this.cancelAllJobs();
    return freeing.then(() => super.close());
  }

  /** @internal Rejects as soon as one of them fails. */
  untilStreamsEnd(): Promise<void> {
    return this.#queries.untilEnded();
  }

  /** @internal Lets each commit its batch in hand. */
  stopStreams(): Promise<unknown> {
    return this.#queries.stopAll();
  }

  #streamOf<T>(operator: string, source: Source): Stream<T> {
    const host = new StreamHost(this.call(operator));
    return new Stream(
      sourceFlow({ ctx: this, host, source, queries: this.#queries }, { operator, callSite: callSite() }),
    );
  }
}
