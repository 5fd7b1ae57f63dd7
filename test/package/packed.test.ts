/** Packs the build, and installs it from the registry's point of view: outside the checkout, with no dev dependencies. */
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { run, writeFiles } from '../deploy/command.js';
import { scratchFolder } from '../infra/leftovers.js';
import { installPacked, TSC } from './pack.js';

const folder = scratchFolder('package');
const cwd = folder.path;
let packed: string[];

const example = `
  const ctx = new Context();
  const top = await ctx.textFile('books/*.txt')
    .flatMap((line) => line.split(' '))
    .map((word) => [word, 1])
    .reduceByKey((a, b) => a + b)
    .top(10, (a, b) => a[1] - b[1]);
  await ctx.close();
  console.log(JSON.stringify(top));`;

const typed = `${example}
  const pairs: [string, number][] = top;
  // @ts-expect-error The counts are numbers.
  const wrong: [string, string][] = top;
  console.log(pairs, wrong);`;

const imports = `import { Context } from 'millrace';`;
const printed = { code: 0, stdout: '[["the",3],["mill",2],["race",1]]\n', stderr: '' };

beforeAll(async () => {
  writeFiles(cwd, {
    'package.json': '{ "private": true }',
    'books/a.txt': 'the mill\nthe race\n',
    'books/b.txt': 'the mill',
    'top.mjs': imports + example,
    'top.cjs': `const { Context } = require('millrace'); (async () => {${example}})();`,
    'top.mts': imports + typed,
    'top.cts': `${imports} void (async () => {${typed}})();`,
    'top.ts': imports + example,
  });
  packed = await installPacked(cwd, []);
}, 400_000);

afterAll(folder.remove);

test('it holds the build and nothing of the tests', () => {
  expect(packed.filter((path) => !/^(dist|cjs)\//.test(path)).sort()).toEqual(['LICENSE', 'README.md', 'package.json']);
  expect(packed.filter((path) => /\.spec\.|\/testing\//.test(path))).toEqual([]);
});

test.each(['top.mjs', 'top.cjs'])('the word count runs from %s', async (file) => {
  expect(await run(process.execPath, [file], { cwd })).toEqual(printed);
});

test.each(['millrace', 'millrace/nestjs'])('require gives all that %s exports', async (name) => {
  const source = `const required = require('${name}');
    import('${name}').then((imported) => console.log(Object.keys(imported).filter((key) => !(key in required))));`;
  expect(await run(process.execPath, ['--eval', source], { cwd })).toEqual({ code: 0, stdout: '[]\n', stderr: '' });
});

test('the word count type-checks from ESM and from CommonJS', async () => {
  const flags = ['--noEmit', '--strict', '--module', 'nodenext', '--target', 'es2022', '--types', 'node'];
  const outcome = await run(process.execPath, [TSC, ...flags, 'top.mts', 'top.cts'], { cwd });
  expect(outcome).toMatchObject({ code: 0, stdout: '' });
});

test('the installed command runs it as TypeScript', async () => {
  expect(await run(join(cwd, 'node_modules/.bin/millrace'), ['run', 'top.ts'], { cwd })).toEqual(printed);
});

test.each(['scheduler', 'executor'])('all that the %s imports is installed', async (name) => {
  const source = `await import('./node_modules/millrace/dist/apps/${name}/src/index.js')`;
  const outcome = await run(process.execPath, ['--input-type=module', '--eval', source], { cwd });
  expect(outcome).toEqual({ code: 0, stdout: '', stderr: '' });
});
