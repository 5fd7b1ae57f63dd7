import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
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
