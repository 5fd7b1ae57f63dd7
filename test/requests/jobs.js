// The registered jobs of the tests, in both modes.
import { appendFileSync, existsSync, writeFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { defineJob, TaskContext } from 'millrace';
import { z } from 'zod';

const job = (name, params, run) => defineJob({ name, params: params && z.object(params), run });
const folder = z.string();

async function untilOpen(path, signal) {
  while (!existsSync(`${path}/open`)) await sleep(20, undefined, { signal });
}

export default [
  job('echo', { value: z.unknown().optional() }, (_ctx, { value }) => value),

  job('pid', undefined, () => process.pid),

  job(
    'sums',
    { upTo: z.int().refine((n) => n !== 13, 'must not be 13'), keys: z.int().default(2) },
    (ctx, { upTo, keys }) =>
      ctx
        .range(0, upTo, 1, 3)
        .map((n) => [n % keys, n])
        .reduceByKey((a, b) => a + b, 2)
        .collectAsMap(),
  ),

  /** Its driver notes each start, and one of its two tasks waits until `folder/open` exists. */
  job('held', { folder, secret: z.string().optional() }, async (ctx, { folder, secret }, { attempt }) => {
    appendFileSync(`${folder}/starts`, `${process.pid}\n`);
    const kept = ctx.range(0, 2, 1, 2).map((n) => n + (secret ?? '').length * 0);
    await kept.cache().checkpoint().count();
    await kept.foreach(async (n) => {
      if (n === 0) return;
      writeFileSync(`${folder}/waiting`, '');
      await untilOpen(folder, TaskContext.get().signal);
    });
    return { attempt };
  }),

  /** A task fails, unless `folder/open` exists. */
  job('fails', { folder: folder.default('/nowhere'), message: z.string() }, (ctx, { folder, message }) =>
    ctx
      .range(0, 1, 1, 1)
      .map(() => {
        if (existsSync(`${folder}/open`)) return 'mended';
        throw Object.assign(new RangeError(message), { code: 'E_MINE', config: { password: 'in-a-property' } });
      })
      .first(),
  ),

  job('lines', { count: z.int() }, (ctx, { count }) =>
    ctx
      .range(0, count)
      .map((n) => `é ${n}`.padEnd(100))
      .toLocalIterator(),
  ),

  job('lazy', undefined, (ctx) => ctx.range(0, 1)),

  job('unstarted', undefined, (ctx) => ctx.queueStream([[1]]).foreachBatch(() => {})),

  job('exits', undefined, () => process.exit(7)),

  job('spins', { folder }, (_ctx, { folder }) => {
    appendFileSync(`${folder}/starts`, `${process.pid}\n`);
    for (;;);
  }),

  job('litters', undefined, () => {
    setInterval(() => {}, 1000);
    return process.pid;
  }),

  job('prints', { text: z.string() }, (_ctx, { text }) => console.log(text)),

  job('bad-schema', { n: z.int().refine((n) => (n === 1 ? process.exit(3) : true)) }, () => 'ran'),
];
