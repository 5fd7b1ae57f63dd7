/** Where a stream can go. */
import { Arguments } from '#arguments';
import { resolveLocation } from '#io';
import { PostgresOutputFormat, type PostgresSinkOptions, savedBatches } from '#postgres/connector';
import type { OutputFormat, RDD } from '#rdd';
import { onBehalfOf } from '#rdd/host';
import type { Sink } from '../query/sink.js';
import type { Stream } from '../stream.js';
import type { BatchInfo, KafkaStreamSinkOptions } from '../types.js';
import { fileSink } from './file-sink.js';
import { kafkaSink } from './kafka-sink.js';
import { originOf } from './origin.js';
import { infoOf, sinkOf, type StreamSink } from './sink.js';

export function toFiles(
  { flow }: Stream<unknown>,
  operator: string,
  path: string,
  format: OutputFormat<never>,
): StreamSink {
  const [check, origin] = [new Arguments(operator), originOf(operator)];
  const root = resolveLocation(check.text('the path', path), process.cwd());
  if (typeof format?.createWriter !== 'function') throw check.invalid('the format', 'an OutputFormat', format);
  return sinkOf({ flow, origin, sink: fileSink(flow.streamRoot.host, root, format, origin) });
}

export function toFunction<T>(input: Stream<T>, fn: (rdd: RDD<T>, batch: BatchInfo) => unknown): StreamSink {
  new Arguments('foreachBatch').function('its argument', fn);
  const sink: Sink = { write: async (rdd, batch) => void (await fn(rdd, infoOf(batch))) };
  return sinkOf({ flow: input.flow, origin: originOf('foreachBatch'), sink });
}

export function toPostgres(input: Stream<unknown>, options: PostgresSinkOptions): StreamSink {
  const origin = originOf('saveToPostgres');
  const [{ name }, own] = [input.flow.streamRoot.source, { ...options }];
  // Making the format checks the options.
  new PostgresOutputFormat(options);
  const sink: Sink = {
    write: (rdd, { signal }, mark) =>
      onBehalfOf(origin, () => rdd.saveAsHadoopDataset(new PostgresOutputFormat(own, { ...mark, name }), { signal })),
    ledger: {
      name: `The table ${own.table}`,
      isComplete: true,
      read: (stream, from, history, signal) =>
        savedBatches(own, stream, history ? from : Number.MAX_SAFE_INTEGER, signal),
    },
  };
  return sinkOf({ flow: input.flow, origin, sink });
}

export function toKafka(input: Stream<unknown>, options: KafkaStreamSinkOptions): StreamSink {
  const origin = originOf('saveToKafka');
  return sinkOf({ flow: input.flow, origin, sink: kafkaSink(options, origin) });
}
