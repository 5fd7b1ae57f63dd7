// A keyed count or a windowed join, from topics to a topic. Usage: node rival.js WORKLOAD BROKERS LEFT RIGHT OUT FOLDER
import { Context } from 'millrace';

const [workload, brokers, left, right, out, folder] = process.argv.slice(2);
const ctx = new Context({ progress: false, defaultParallelism: 2 });
ctx.setCheckpointDir(folder);
const read = (topic) => ctx.kafkaStream({ brokers, topic, name: out, from: 'earliest', batchIntervalMs: 10 });

const count = () =>
  read(left)
    .map(({ value }) => [JSON.parse(value).page, 1])
    .reduceByKey((a, b) => a + b)
    .mapWithState((page, [added], state) => {
      state.set((state.value ?? 0) + added);
      return [[page, String(state.value)]];
    });

const side = (topic) =>
  read(topic).map(({ value }) => {
    const { id, at } = JSON.parse(value);
    return [id, at];
  });

const join = () =>
  side(left)
    .joinWithin(side(right), { time: (at) => at, withinMs: 1000, delayMs: 5000 })
    .map(([id, times]) => [String(id), String(Math.max(...times))]);

await { count, join }[workload]().saveToKafka({ brokers, topic: out }).start();
