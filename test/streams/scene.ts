import { vi } from 'vitest';
import { scratch, testContext } from '../conformance/fixture.js';
import { brokers, createTopic } from '../connectors/user-topics.js';

const count = (values, total = 0) => total + values.length;

/** A topic, and a way to read it under one name from a new context each time, as later runs of a program would. */
export async function sceneAt(url: string, partitions = 1) {
  const [{ topic, send }, folder, onWarning] = [await createTopic(partitions), scratch(), vi.fn()];
  const name = topic;
  function stream(options = {}) {
    const ctx = testContext({ url, onWarning });
    ctx.setCheckpointDir(folder);
    return ctx.kafkaStream({ brokers, topic, name, from: 'earliest', batchIntervalMs: 50, ...options });
  }
  const values = (options = {}) => stream(options).map(({ value }) => value);
  const counts = (options = {}, state = {}) => values(options).keyBy(String).updateStateByKey(count, state);
  return { topic, name, send, folder, onWarning, stream, values, counts };
}

export async function drain(sink) {
  const query = await sink.start();
  await query.processAllAvailable();
  await query.stop();
  return query.progress;
}

/** The rows of each batch that runs, by its id. */
export async function batchesOf(stream, then = (_batchId: number) => {}) {
  const batches = {};
  await drain(
    stream.foreachBatch(async (rdd, { batchId }) => {
      batches[batchId] = await rdd.collect();
      then(batchId);
    }),
  );
  return batches;
}

export const rowsOf = async (stream) => Object.values(await batchesOf(stream)).flat();
export const lastOf = async (stream) => Object.fromEntries(Object.values(await batchesOf(stream)).at(-1));
export const crash = () => {
  throw new Error('crash');
};
