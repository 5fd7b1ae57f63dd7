import { existsSync, mkdirSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import ts from 'typescript';
import { describe, expect, test } from 'vitest';
import { folderWith, run } from '../deploy/command.js';
import { anchorsIn, blocksIn, pages, read } from './doc-pages.js';
import { ROOT } from './program.js';

/** A user's strict project, with the decorators that Nest needs. */
const { options } = ts.convertCompilerOptionsFromJson(
  { ...JSON.parse(read('test/types/tsconfig.json')).compilerOptions, experimentalDecorators: true },
  ROOT,
);

const isExample = ({ language, mark }) => language === 'ts' && mark !== 'excerpt';
const isRun = ({ language, mark }) => language === 'ts' && mark === '';
const books = { 'books/one.txt': 'the mill and the race\n', 'books/two.txt': 'the old mill\n' };

test('every example compiles under strict TypeScript', () => {
  // Each is a module that is named for its page, and padded so that an error has the page's line number.
  const sources = new Map(
    pages.flatMap((page) =>
      blocksIn(page)
        .filter(isExample)
        .map(({ body, line }) => [join(ROOT, `${page}.${line}.mts`), '\n'.repeat(line) + body]),
    ),
  );
  // With no `outDir`, `millrace` is the built declarations, as it is for users.
  const host = ts.createCompilerHost(options);
  host.readFile = (path) => sources.get(path) ?? ts.sys.readFile(path);
  const program = ts.createProgram([...sources.keys(), join(ROOT, 'test/embedded/doc-givens.d.ts')], options, host);
  expect(sources.size).toBeGreaterThan(50);
  expect(ts.formatDiagnostics(ts.getPreEmitDiagnostics(program), host)).toBe('');
});

test.each(pages.filter((page) => blocksIn(page).some(isRun)))(
  'the examples in %s print what they say',
  async (page) => {
    const files: Record<string, string> = { ...books };
    const program = [
      "globalThis.ctx = new (await import('millrace')).Context({ workers: 2, onWarning: console.error });",
    ];
    let promised = '';
    const warnings: unknown[] = [];
    for (const block of blocksIn(page)) {
      const { mark, body, line } = block;
      if (mark.startsWith('file=')) files[mark.slice('file='.length)] = body;
      if (mark === 'printed') promised += body;
      if (!isRun(block)) continue;
      files[`line-${line}.mjs`] = ts.transpile(body, { target: options.target, module: ts.ModuleKind.ESNext });
      program.push(`await import('./line-${line}.mjs');`);
      for (const [, printed] of body.matchAll(/\/\/ → (.*\n)/g)) promised += printed;
      for (const [, start] of body.matchAll(/\/\/ warns: (.*)/g)) warnings.push(expect.stringContaining(start));
    }
    const cwd = folderWith({ ...files, 'program.mjs': program.join('\n') });
    mkdirSync(join(cwd, 'node_modules'));
    symlinkSync(ROOT, join(cwd, 'node_modules/millrace'));
    symlinkSync(join(ROOT, 'node_modules/zod'), join(cwd, 'node_modules/zod'));
    const { stderr, ...outcome } = await run(process.execPath, ['program.mjs'], { cwd });
    expect(stderr.split('\n').filter(Boolean)).toEqual(warnings);
    expect(outcome).toEqual({ code: 0, stdout: promised });
  },
);

describe.each(pages)('%s', (page) => {
  test('has links that lead to a file, and to a heading if they name one', () => {
    const broken = [...read(page).matchAll(/\]\((?!https?:)([^)#]*)#?([^)]*)\)/g)].filter(([, file, anchor]) => {
      const target = file === '' ? page : join(dirname(page), file);
      return !existsSync(join(ROOT, target)) || (anchor !== '' && !anchorsIn(target).includes(anchor));
    });
    expect(broken.map(([link]) => link)).toEqual([]);
  });

  test('has no misspelt mark on a fence, which would leave its block unchecked', () => {
    expect(blocksIn(page).filter(({ mark }) => !/^(|no-run|excerpt|printed|file=\S+)$/.test(mark))).toEqual([]);
  });
});

test('docs/errors.md gives every code once, with a cause and a remedy', () => {
  const [union] = /export type ErrorCode =[^;]+/.exec(read('libs/plan/src/errors.ts'))!;
  const codes = [...union.matchAll(/'(\w+)'/g)].map(([, code]) => code);
  const rows = read('docs/errors.md').matchAll(/^\| `([A-Z]+_[A-Z_]+)` +\| [^|\s][^|]*\| [^|\s][^|]*\|$/gm);
  expect([...rows].map(([, code]) => code).sort()).toEqual(codes.sort());
});

test('the README lists every page', () => {
  expect(pages.filter((page) => page !== 'README.md' && !read('README.md').includes(`](${page})`))).toEqual([]);
});
