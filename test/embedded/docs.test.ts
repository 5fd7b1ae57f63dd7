import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { Context, RDD } from 'millrace';
import { expect, test } from 'vitest';
import { ROOT, runProgram } from './program.js';

const pages = ['README.md', ...readdirSync(join(ROOT, 'docs')).map((name) => `docs/${name}`)].filter((name) =>
  name.endsWith('.md'),
);
const read = (page) => readFileSync(join(ROOT, page), 'utf8');
const examplesIn = (page) => [...read(page).matchAll(/^```ts\n(.*?)^```/gms)].map(([, code]) => code);

const IMPORT = /^import .*\n/gm;
const books = { 'books/one.txt': 'the mill and the race\n', 'books/two.txt': 'the old mill\n' };

test.each(pages.filter((page) => examplesIn(page).length > 0))(
  'the examples in %s print what they say',
  async (page) => {
    const examples = examplesIn(page);
    const program = [
      ...new Set(examples.flatMap((code) => code.match(IMPORT) ?? [])),
      "const ctx = new (await import('millrace')).Context({ workers: 2 });",
      ...examples.map((code) => `{\n${code.replace(IMPORT, '')}}`),
    ];
    const promised = [...examples.join('').matchAll(/\/\/ → (.*\n)/g)].map(([, line]) => line);
    expect(await runProgram(program.join('\n'), books)).toMatchObject({
      code: 0,
      stderr: '',
      stdout: promised.join(''),
    });
  },
);

test.each(pages)('the links in %s lead somewhere', (page) => {
  const targets = [...read(page).matchAll(/\]\((?!https?:)([^)#]+)/g)].map(([, target]) => target);
  expect(targets.filter((target) => !existsSync(join(ROOT, dirname(page), target)))).toEqual([]);
});

test('every public method is in the reference, and has a doc comment', () => {
  const folder = join(ROOT, 'dist/libs/rdd/src');
  const files = ['context.d.ts', ...readdirSync(join(folder, 'api')).map((name) => `api/${name}`)];
  const declarations = files
    .filter((name) => name.endsWith('.d.ts'))
    .map((name) => readFileSync(join(folder, name), 'utf8'))
    .join('\n');
  const reference = read('docs/operators.md');
  const names = [...new Set([...declarations.matchAll(/^ {4}(?:get )?(\w+)[<(]/gm)].map(([, name]) => name))].filter(
    (name) => !['constructor', 'toString'].includes(name),
  );
  expect(names.length).toBeGreaterThan(100);
  expect(names.filter((name) => !(name in RDD.prototype || name in Context.prototype))).toEqual([]);
  expect(names.filter((name) => !new RegExp(`\`(await )?${name}\\b`).test(reference))).toEqual([]);
  expect(names.filter((name) => !new RegExp(`\\*/\\n {4}(get )?${name}[<(]`).test(declarations))).toEqual([]);
});

test('every method of a stream is on the pages about streams', () => {
  const stream = new Context().queueStream([]);
  const names = [];
  for (let at = Object.getPrototypeOf(stream); at.constructor.name !== 'StreamHandle'; at = Object.getPrototypeOf(at))
    names.push(...Object.getOwnPropertyNames(at).filter((name) => name !== 'constructor'));
  expect(names.length).toBeGreaterThan(30);
  expect(
    names.filter((name) => !new RegExp(`\`${name}\\b`).test(read('docs/streams.md') + read('docs/stream-state.md'))),
  ).toEqual([]);
});
