import { expect, test } from 'vitest';
import { folderWith, millrace } from './command.js';

const job = (annotation = ''): string => `
  const factor${annotation} = Number(process.argv[3]);
  const ctx = new Context({ workers: 1 });
  console.log(process.argv[2], await ctx.range(0, 4).map((n${annotation}) => n * factor).sum());
  await ctx.close();`;

const imports = `import { Context } from 'millrace';`;

test.each([
  ['job.mjs', imports + job()],
  ['job.cjs', `const { Context } = require('millrace'); if (require.main === module) (async () => {${job()}})();`],
  ['job.ts', imports + job(': number')],
])('%s runs with its own flags, in a folder where millrace is not installed', async (name, source) => {
  const outcome = await millrace(['run', name, '--url', '10'], { cwd: folderWith({ [name]: source }) });
  expect(outcome).toEqual({ code: 0, stdout: '--url 60\n', stderr: '' });
});

test('flags before the file reach the program as variables', async () => {
  const cwd = folderWith({ 'job.js': 'console.log(process.env.MILLRACE_URL, process.env.MILLRACE_TOKEN)' });
  const { stdout } = await millrace(['run', '--url', 'http://127.0.0.1:1', '--token', 't', 'job.js'], { cwd });
  expect(stdout).toBe('http://127.0.0.1:1 t\n');
});

test("the program's exit code and errors are the command's", async () => {
  const cwd = folderWith({ 'exits.js': 'process.exitCode = 7', 'throws.mts': '\nthrow new Error("No." as string)' });
  expect((await millrace(['run', 'exits.js'], { cwd })).code).toBe(7);
  expect(await millrace(['run', 'throws.mts'], { cwd })).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/Error: No\.\n.*throws\.mts:2:/),
  });
});

test('a missing program is one line of error', async () => {
  const { code, stderr } = await millrace(['run', 'absent.js'], { cwd: folderWith() });
  expect(code).toBe(1);
  expect(stderr).toMatch(/^There is no program to run at .*absent\.js\. .*\n$/);
});
