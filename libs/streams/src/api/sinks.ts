import { Arguments } from '#arguments';
import { partitioned, type PartitionOptions, resolveLocation } from '#io';
import { PostgresOutputFormat, type PostgresSinkOptions, savedBatches } from '#postgres/connector';
import {
  AvroOutputFormat,
  type AvroOutputOptions,
  CsvOutputFormat,
  type CsvOutputOptions,
  JsonOutputFormat,
  ObjectOutputFormat,
  type OutputFormat,
  ParquetOutputFormat,
  type ParquetOutputOptions,
  type RDD,
  TextOutputFormat,
  type TextOutputOptions,
} from '#rdd';
import { onBehalfOf } from '#rdd/host';
import type { Sink } from '../query/sink.js';
import type { BatchInfo, KafkaStreamSinkOptions } from '../types.js';
import { EventTimeOperators } from './event-time-operators.js';
import { fileSink } from './file-sink.js';
import { originOf, type StreamHandle } from './handle.js';
import { kafkaSink } from './kafka-sink.js';
import { infoOf, sinkOf, type StreamSink } from './sink.js';

function toFiles(
  { flow }: StreamHandle<unknown>,
  operator: string,
  path: string,
  format: OutputFormat<never>,
): StreamSink {
  const [check, origin] = [new Arguments(operator), originOf(operator)];
  const root = resolveLocation(check.text('the path', path), process.cwd());
  if (typeof format?.createWriter !== 'function') throw check.invalid('the format', 'an OutputFormat', format);
  return sinkOf({ flow, origin, sink: fileSink(flow.streamRoot.host, root, format, origin) });
}

/** Where a stream goes. One with a path gives each batch a folder under it, exactly once, with `_SUCCESS` last. */
export abstract class Sinks<T> extends EventTimeOperators<T> {
  /** Calls `fn` in the driver, and commits the batch once it has resolved. After a crash, one batch may come again. */
  foreachBatch(fn: (rdd: RDD<T>, batch: BatchInfo) => unknown): StreamSink {
    new Arguments('foreachBatch').function('its argument', fn);
    const sink: Sink = { write: async (rdd, batch) => void (await fn(rdd, infoOf(batch))) };
    return sinkOf({ flow: this.flow, origin: originOf('foreachBatch'), sink });
  }

  /** Saves each batch exactly once, in a transaction that also notes its id and offsets, in tables beside yours. */
  saveToPostgres(this: StreamHandle<object>, options: PostgresSinkOptions): StreamSink {
    const origin = originOf('saveToPostgres');
    const [{ name }, own] = [this.flow.streamRoot.source, { ...options }];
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
    return sinkOf({ flow: this.flow, origin, sink });
  }

  /** Sends each row at least once, and a copy has the same `millrace-id` header as the first. Or else `exactlyOnce`. */
  saveToKafka(options: KafkaStreamSinkOptions): StreamSink {
    const origin = originOf('saveToKafka');
    return sinkOf({ flow: this.flow, origin, sink: kafkaSink(options, origin) });
  }

  /** A line for each row: a string as it is, and any other as JSON. */
  saveAsTextFile(path: string, options?: TextOutputOptions): StreamSink {
    return toFiles(this, 'saveAsTextFile', path, new TextOutputFormat(options));
  }

  /** JSON Lines. */
  saveAsJson(path: string, options?: TextOutputOptions & PartitionOptions): StreamSink {
    return toFiles(this, 'saveAsJson', path, partitioned(JsonOutputFormat, options));
  }

  /** CSV, with a header in each file. */
  saveAsCsv(this: StreamHandle<object>, path: string, options?: CsvOutputOptions & PartitionOptions): StreamSink {
    return toFiles(this, 'saveAsCsv', path, partitioned(CsvOutputFormat, options));
  }

  /** Parquet. Give a `schema`, or each batch's first rows decide its own. */
  saveAsParquet(
    this: StreamHandle<object>,
    path: string,
    options?: ParquetOutputOptions & PartitionOptions,
  ): StreamSink {
    return toFiles(this, 'saveAsParquet', path, partitioned(ParquetOutputFormat, options));
  }

  /** Avro. Give a `schema`, or each batch's first rows decide its own. */
  saveAsAvro(path: string, options?: AvroOutputOptions & PartitionOptions): StreamSink {
    return toFiles(this, 'saveAsAvro', path, partitioned(AvroOutputFormat, options));
  }

  /** Rows of any kind, which `objectFile` gives back unchanged. */
  saveAsObjectFile(path: string): StreamSink {
    return toFiles(this, 'saveAsObjectFile', path, new ObjectOutputFormat());
  }

  /** Files in any format. */
  saveAsHadoopFile<U>(this: StreamHandle<U>, path: string, format: OutputFormat<U>): StreamSink {
    return toFiles(this, 'saveAsHadoopFile', path, format);
  }
}
