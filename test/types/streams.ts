/** What users get from streams with no annotation. This file is compiled, never run. */
import { Context, defineJob, type EventWindow, type RDD, type Stream, type StreamQuery } from 'millrace';
import { expectTypeOf } from 'vitest';

const ctx = new Context();
const topic = { brokers: 'kafka:9092', topic: 'clicks', name: 'clicks' };
const pairs = ctx.kafkaStream(topic).map((message) => [message.value ?? '', 1]);
const clicks = ctx.queueStream([[{ page: '/', at: 1 }], []]);

expectTypeOf(pairs).toEqualTypeOf<Stream<[string, number]>>();
expectTypeOf(ctx.kafkaStream({ ...topic, buffers: true }).map(({ value }) => value)).toEqualTypeOf<
  Stream<Buffer | null>
>();
expectTypeOf(pairs.updateStateByKey((values, total = 0) => total + values.length)).toEqualTypeOf<typeof pairs>();
expectTypeOf(pairs.updateStateByKey((values, text: string = '') => text + values.join())).toEqualTypeOf<
  Stream<[string, string]>
>();
expectTypeOf(pairs.reduceByKeyAndWindow((a, b) => a + b, 2000)).toEqualTypeOf<typeof pairs>();
expectTypeOf(pairs.transform((rdd) => rdd.join(ctx.parallelize([['a', true]])))).toEqualTypeOf<
  Stream<[string, [number, boolean]]>
>();
expectTypeOf(
  clicks.windowByEventTime({
    time: ({ at }) => at,
    key: ({ page }) => page,
    value: () => 1,
    reduce: (a, b) => a + b,
    windowMs: 9,
  }),
).toEqualTypeOf<Stream<EventWindow<string, number>>>();
expectTypeOf(clicks.windowByEventTime({ time: ({ at }) => at, windowMs: 9 })).toEqualTypeOf<
  Stream<EventWindow<null, { page: string; at: number }[]>>
>();
expectTypeOf(
  await pairs.foreachBatch((rdd) => expectTypeOf(rdd).toEqualTypeOf<RDD<[string, number]>>()).start(),
).toEqualTypeOf<StreamQuery>();

defineJob({ name: 'clicks', run: (own) => own.kafkaStream(topic).saveAsJson('out').start() });

// @ts-expect-error: only pairs have a state
clicks.updateStateByKey(() => 1);
// @ts-expect-error: a stream needs a name
ctx.kafkaStream({ brokers: 'kafka:9092', topic: 'clicks' });
// @ts-expect-error: only a sink can be started
pairs.start();
