import { Arguments } from '#arguments';
import {
  KafkaOutputFormat,
  KafkaTransactionFormat,
  savedTransaction,
  withFixedSchemas,
  withPlainSasl,
} from '#kafka/connector';
import type { StreamStep } from '#plan';
import { onBehalfOf, type Origin } from '#rdd/host';
import type { Mark, Sink } from '../query/sink.js';
import type { KafkaStreamSinkOptions } from '../types.js';

export function kafkaSink(given: KafkaStreamSinkOptions, origin: Origin): Sink {
  const { exactlyOnce = false, ...options } = { ...given };
  const idOf = (batchId: number, { stream, tag }: Mark): string =>
    `${options.id ?? stream}-${batchId}${tag ? `.${tag}` : ''}`;
  /** The schemas that the first batch found are kept, so that later ones do not ask the registry. */
  let fixed: typeof options | undefined;
  const optionsFor = async (batchId: number, mark: Mark, signal: AbortSignal): Promise<typeof options> => ({
    ...(fixed ??= await withFixedSchemas(options, signal)),
    id: idOf(batchId, mark),
  });
  // Making a format checks the options.
  if (!new Arguments(origin.operator).boolean('exactlyOnce', exactlyOnce)) {
    new KafkaOutputFormat(options);
    return {
      async write(rdd, { batchId, signal }, mark) {
        const own = await optionsFor(batchId, mark, signal);
        await onBehalfOf(origin, () => rdd.saveToKafka({ ...own, signal }));
      },
    };
  }
  new KafkaTransactionFormat(options, { stream: '', batchId: 0, note: '' });
  const { brokers, topic, ssl, sasl } = withPlainSasl(options);
  return {
    async write(rdd, { batchId, signal }, mark) {
      const transaction = { stream: mark.stream, batchId, note: JSON.stringify(mark.steps.at(-1), sortingFields) };
      const format = new KafkaTransactionFormat(await optionsFor(batchId, mark, signal), transaction);
      // The shuffle leaves the work before it to all the slots.
      return onBehalfOf(origin, () => rdd.repartition(1).saveAsHadoopDataset(format, { signal }));
    },
    ledger: {
      name: `The topic ${topic}`,
      isComplete: false,
      async read(stream, _from, _history, signal) {
        const mark = await savedTransaction({ brokers, topic, ssl, sasl }, stream, signal);
        return mark && { last: mark.batchId, steps: [JSON.parse(mark.note) as StreamStep] };
      },
    },
  };
}

/** A note is compared as text, and a step that has been through a store may have its fields in another order. */
const sortingFields = (_name: string, value: unknown): unknown =>
  value?.constructor === Object
    ? Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)))
    : value;
