import { expect, test } from 'vitest';
import { millrace } from './command.js';

test('the shell awaits each line, captures its variables, and goes on after an error', async () => {
  const input = `
    const factor = await sc.range(0, 3).count()
    function scale(n) {
      return n * factor;
    }
    await ctx.parallelize([1, 2]).map(scale).collect()
    await sc.range(0, 1).map(() => { throw new Error('Bad row.'); }).count()
    new HashPartitioner(5).numPartitions`;
  const { code, stdout } = await millrace(['shell'], { input });
  expect(stdout).toMatch(/^\[ 3, 6 \]\n[^]*JobFailedError[^]*Bad row\.[^]*\n5\n$/);
  expect(code).toBe(0);
});

test('.exit ends the shell', async () => {
  expect(await millrace(['shell'], { input: '1\n.exit\n2\n' })).toEqual({ code: 0, stdout: '1\n', stderr: '' });
});

test('.show and .describe look at an RDD, and the next line waits for them', async () => {
  const input = `
    const squares = sc.range(0, 100).map((n) => ({ n, square: n * n }))
    .show squares 2
    .show missing
    .describe squares.filter(({ n }) => n > 3);
    'done'`;
  const { stdout } = await millrace(['shell'], { input });
  expect(stdout).toMatch(
    /│ 1 │ +1 │\n.*\nThe first 2 rows\.[^]*ReferenceError[^]*│ square │ number │ +0 │ +16 │ 9801 │[^]*96 rows\.\n'done'\n$/,
  );
});
