/** What users get from streams with no annotation. This file is compiled, never run. */
import { Context, defineJob, type EventWindow, type KeyState, type RDD, type Stream, type StreamQuery } from 'millrace';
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

const byPage = clicks.keyBy(({ page }) => page);
type Click = { page: string; at: number };
expectTypeOf(pairs.mapWithState((page, ones, state) => [[page, (state.value ?? 0) + ones.length]])).toEqualTypeOf<
  typeof pairs
>();
expectTypeOf(
  byPage.mapWithState((page, rows, state: KeyState<Date>) => {
    if (state.timedOut) return [{ page, last: state.value }];
    state.set(new Date(rows[0].at));
  }),
).toEqualTypeOf<Stream<{ page: string; last: Date | undefined }>>();
expectTypeOf(byPage.joinWithin(byPage, { time: ({ at }) => at, withinMs: 9 })).toEqualTypeOf<
  Stream<[string, [Click, Click]]>
>();
expectTypeOf(byPage.joinWithin(pairs, { time: [({ at }) => at, (at) => at], withinMs: 9, how: 'left' })).toEqualTypeOf<
  Stream<[string, [Click, number | undefined]]>
>();
expectTypeOf(pairs.joinLatest(byPage)).toEqualTypeOf<Stream<[string, [number, Click]]>>();
expectTypeOf(
  clicks.sessionWindow({
    time: ({ at }) => at,
    gapMs: 9,
    lateRows: (rows) => rows.map(({ page }) => page).saveAsJson('late'),
  }),
).toEqualTypeOf<Stream<EventWindow<null, Click[]>>>();
expectTypeOf(
  ctx
    .kafkaStream<Click>({ ...topic, topic: /^clicks/, schemaRegistry: { url: 'http://registry' } })
    .map(({ value }) => value),
).toEqualTypeOf<Stream<Click | null>>();
