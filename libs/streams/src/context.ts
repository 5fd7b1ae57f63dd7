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
   * The committed messages of one or more topics, in batches, with the values that `schema` makes of theirs. Those are
   * JSON, unless a `schemaRegistry` decodes them. A message that it refuses is a bad one.
   *
   * @example ctx.kafkaStream({ brokers: 'localhost:9092', topic: 'orders', name: 'totals', schema: z.object({ total: z.number() }) });
   */
  kafkaStream<Value, const Options extends KafkaStreamOptions = KafkaStreamOptions>(
    options: Options & { schema: RowSchema<Value> },
  ): Stream<ValidatedMessage<Value, Options>>;
  /** The committed messages of one or more topics, in batches, decoded by their schemas. */
  kafkaStream<Value = Record<string, unknown>, Key = string>(
    options: KafkaStreamOptions & { schemaRegistry: SchemaRegistryOptions },
  ): Stream<DecodedKafkaMessage<Value, Key>>;
  /** The committed messages of one or more topics, in batches. Nothing is read before a sink is started. */
  kafkaStream(options: KafkaStreamOptions & { buffers: true }): Stream<KafkaMessage<Buffer>>;
  /** The same, with keys, values and headers as strings. */
  kafkaStream(options: KafkaStreamOptions): Stream<KafkaMessage>;
  kafkaStream(options: KafkaStreamOptions): Stream<unknown> {
    return this.#streamOf('kafkaStream', new KafkaSource(this, options));
  }

  /** A stream for tests, with a batch for each array or RDD in `batches`. More may be pushed while it runs. */
  queueStream<T extends Item>(batches: readonly (readonly T[] | RDD<T>)[], options?: QueueStreamOptions): Stream<T> {
    return this.#streamOf('queueStream', new QueueSource(this, batches, options));
  }

  /** Ends its streams without waiting for their batches, cancels its actions, and frees its threads, files and storage. */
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
