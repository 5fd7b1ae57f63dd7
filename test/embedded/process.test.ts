/** What an embedded context does to the process around it. */
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { runProgram } from './program.js';

const prelude = `
  import { readdirSync } from 'node:fs';
  import { setTimeout as sleep } from 'node:timers/promises';
  import { Context } from 'millrace';
  const ctx = new Context({ workers: 2, memoryLimitMb: 1, tempDir: 'temp' });
  const files = () => readdirSync('temp', { recursive: true }).filter((name) => /\\.(bytes|blocks)$/.test(name));
  const large = () => ctx.range(0, 100000).map((n) => [n, 'value ' + n]).partitionBy(2);
`;

const program = (body, flags = []) => runProgram(prelude + body, {}, flags);

test('a context that is never closed lets the process end, and leaves no file', async () => {
  const { code, stdout, folder } = await program('console.log(await large().count(), files().length > 0);');
  expect([code, stdout]).toEqual([0, '100000 true\n']);
  expect(readdirSync(join(folder, 'temp'))).toEqual([]);
});

test('closing after a failed job leaves no thread and no file', async () => {
  const { stdout, stderr } = await program(`
    await large().groupByKey().map(() => { throw new Error('no'); }).count().catch((error) => console.log(error.code));
    const threads = () => process.report.getReport().workers.length;
    console.log(threads());
    await ctx.close();
    console.log(threads(), readdirSync('temp'));
  `);
  expect([stdout, stderr]).toEqual(['MILLRACE_JOB_FAILED\n2\n0 []\n', '']);
});

test('shuffle files and cached blocks go when their RDD is unreachable, and not before', async () => {
  const { stdout, stderr } = await program(
    `
    const { StorageLevel } = await import('millrace');
    const collectUntil = async (done) => { while (!done()) { gc(); await sleep(20); } };
    let kept = large().persist(StorageLevel.DISK_ONLY);
    await kept.count();
    const own = files().sort().join();
    await large().persist(StorageLevel.DISK_ONLY).count();
    console.log(files().sort().join() === own);
    await collectUntil(() => files().sort().join() === own);
    console.log(await kept.count());
    kept = undefined;
    await collectUntil(() => files().length === 0);
    console.log(ctx.getPersistentRDDs().size);
    `,
    ['--expose-gc'],
  );
  expect([stdout, stderr]).toEqual(['false\n100000\n0\n', '']);
});

test('a context that runs jobs for ever does not grow', async () => {
  const { stdout, stderr } = await program(
    `
    async function heapAfter(rounds) {
      for (let round = 0; round < rounds; round++) {
        const [table, total] = [ctx.broadcast(Array(500).fill(round)), ctx.longAccumulator()];
        await ctx.parallelize(Array(2000).fill('row ' + round), 1).map((row) => (total.add(1), [table.value[0], row])).groupByKey().cache().count();
      }
      for (let pass = 0; pass < 4; pass++) { gc(); await sleep(80); }
      const { heapUsed } = process.memoryUsage();
      return heapUsed;
    }
    const warm = await heapAfter(150);
    console.log(Math.round(((await heapAfter(400)) - warm) / 400));
    `,
    ['--expose-gc'],
  );
  expect(stderr).toBe('');
  // A round's four nodes and two blobs hold over 20,000 bytes while they are kept.
  expect(Number(stdout)).toBeLessThan(3000);
});

test('what a task logs is on the console before its action ends', async () => {
  const { stdout, stderr } = await program(`
    await ctx.range(0, 2, 1, 1).foreach((n) => (n ? console.error('to stderr') : console.log('to stdout')));
    console.log('done');
  `);
  expect([stdout, stderr]).toEqual(['to stdout\ndone\n', 'to stderr\n']);
});

describe('the progress bar', () => {
  const onTerminal = 'process.stdout.isTTY = process.stderr.isTTY = true;';
  const slowJob = (context) => `await ${context}.range(0, 2, 1, 2).foreach((n) => sleep(1500 * n));`;

  test('shows on a terminal for a slow job, and is wiped at its end', async () => {
    const { stderr } = await program(onTerminal + slowJob('ctx'));
    expect(stderr).toMatch(/foreach \[=* +\] [01]\/2 tasks, 0\/1 stages/);
    expect(stderr.endsWith('\r\u001b[K')).toBe(true);
  });

  test.each([
    ['in a pipe', slowJob('ctx')],
    ['when only stderr is a terminal', `process.stderr.isTTY = true; ${slowJob('ctx')}`],
    ['when it is turned off', onTerminal + slowJob('new Context({ progress: false })')],
  ])('does not show %s', async (_name, body) => {
    expect(await program(body)).toMatchObject({ code: 0, stdout: '', stderr: '' });
  });
});

test('a context may be closed at any moment while its threads are starting', async () => {
  const closing = await program(`
    for (let waitMs = 0; waitMs < 300; waitMs += 12) {
      const starting = new Context({ workers: 2 });
      await sleep(waitMs);
      await starting.close();
    }
  `);
  expect(closing).toMatchObject({ code: 0, stderr: '' });
});
