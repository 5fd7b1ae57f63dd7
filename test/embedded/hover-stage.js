/** What the hover examples take for granted: a context, registered jobs and some files. It fills the working folder. */
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { mkdirSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { Context, defineJob } from 'millrace';
import { MillraceJobs } from 'millrace/nestjs';
import { z } from 'zod';
import { Connection } from '../../dist/libs/nestjs/src/connection.js';

export const ctx = new Context({ workers: 2, progress: false });

const connection = new Connection({
  jobs: [
    defineJob({
      name: 'count-lines',
      params: z.object({ path: z.string() }),
      run: (_ctx, { path }) => readFileSync(path, 'utf8').match(/\n/g).length,
    }),
    defineJob({ name: 'reindex', run: (_ctx, _params, { signal }) => signal.aborted || once(signal, 'abort') }),
    defineJob({ name: 'nightly-report', schedule: { cron: '0 2 * * *' }, run: () => 'done' }),
  ],
});
await connection.onApplicationBootstrap();
export const jobs = new MillraceJobs(connection.jobs);

function write(path, content) {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, content);
}

const order = { id: 'a1', total: 30 };
write('words.txt', 'the\nold\nmill\n');
write('numbers.txt', '1\n2\n3\n');
write('notes/todo.md', 'Buy flour.');
write('samples.bin', Buffer.from([0, 1, 0, 2]));
write('orders.csv', 'id,total\na1,30\n');
for (const path of ['orders.jsonl', 'orders/part-00000']) write(path, JSON.stringify(order));
await ctx.parallelize([order], 1).saveAsAvro('orders.avro');
await ctx.parallelize([['mill', 2]], 1).saveAsSequenceFile('counts.seq');
for (const path of ['orders.parquet', 'lake/orders']) await ctx.parallelize([order], 1).saveAsParquet(path);

const part = readdirSync('lake/orders').find((name) => name.startsWith('part-'));
const fields = Object.entries({ id: 'string', total: 'double' }).map(([name, type]) => ({ name, type }));
const deltaLog = [
  { protocol: { minReaderVersion: 1 } },
  { metaData: { format: { provider: 'parquet' }, schemaString: JSON.stringify({ type: 'struct', fields }) } },
  { add: { path: part, size: statSync(`lake/orders/${part}`).size, partitionValues: {} } },
];
write(`lake/orders/_delta_log/${'0'.repeat(20)}.json`, deltaLog.map((action) => JSON.stringify(action)).join('\n'));

let ran = 0;
let checks = 0;

export function check(actual, expected) {
  checks++;
  assert.deepEqual(actual, expected);
}

/** The batches that have rows. */
export async function batchesOf(stream) {
  const batches = [];
  const query = await stream.foreachBatch(async (rdd) => batches.push(await rdd.collect())).start();
  await query.processAllAvailable();
  await query.stop();
  return batches.filter((rows) => rows.length > 0);
}

/** Reports a failure and goes on, so that one run shows them all. */
export async function example(place, body) {
  ran++;
  await body().catch((error) => console.error(`${place}: ${error.message}`));
  rmSync('out', { recursive: true, force: true });
}

export async function finish() {
  await Promise.all([ctx.close(), connection.onApplicationShutdown()]);
  console.log(`Ran ${ran} examples, with ${checks} checks.`);
}
