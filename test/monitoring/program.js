// Runs one action of each kind that the dashboard must explain, and then one that waits until it is cancelled.
import { writeFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { Context, TaskContext } from 'millrace';

const [folder] = process.argv.slice(2);
const ctx = new Context({ name: 'explained', maxAttempts: 2 });
const seen = ctx.longAccumulator('seen');

const numbers = ctx.range(0, 100, 1, 2);
const pairs = numbers.map((n) => (seen.add(1), [n % 5, n])).setName('pairs');
const sums = pairs.cache().reduceByKey((a, b) => a + b, 3);
await sums.collect();
await sums.count();
await pairs.countByKey();

writeFileSync(`${folder}/rows.jsonl`, '{"a":1}\nnot JSON\n');
await ctx.jsonFile(`${folder}/rows.jsonl`, { skipMalformed: true }).foreach(() => {});

function explode(n) {
  console.log(`at ${n} of postgres://me:hunter2@db/x \u001b[2J`);
  throw new RangeError('too <b>far</b>');
}
await ctx
  .range(0, 1, 1, 1)
  .map(explode)
  .sum()
  .catch(() => {});

await ctx
  .range(0, 1, 1, 1)
  .foreachPartition(async () => {
    console.log('still here');
    await sleep(120_000, undefined, { signal: TaskContext.get().signal });
  })
  .catch(() => {});
await sums.count();
await ctx.close();
process.exitCode = 3;
