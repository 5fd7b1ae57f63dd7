// A stream as a registered job. Its state and its sink each count the messages, so a slip in either shows.
import { appendFileSync } from 'node:fs';
import { defineJob } from 'millrace';
import { z } from 'zod';

export function countClicks(ctx, { brokers, topic, url, table }) {
  return ctx
    .kafkaStream({ brokers, topic, name: topic, from: 'earliest', batchIntervalMs: 100 })
    .map(({ value }) => [JSON.parse(value).page, 1])
    .updateStateByKey((ones, [total] = [0]) => [total + ones.length, ones.length], { emit: 'updated' })
    .map(([page, [total, added]]) => ({ page, total, added }))
    .saveToPostgres({ url, table })
    .start();
}

export default [
  defineJob({
    name: 'clicks',
    params: z.record(z.string(), z.string()),
    run(ctx, params) {
      appendFileSync(`${params.folder}/starts`, `${process.pid}\n`);
      return countClicks(ctx, params);
    },
  }),
];
