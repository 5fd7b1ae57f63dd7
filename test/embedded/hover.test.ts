/**
 * The hover text of the public API. An example may use the names in `IMPORTS`, and the `ctx`, `jobs` and files of
 * `hover-stage.js`. After a statement, `// → value` gives its value, and `// → batches a, b` a stream's batches.
 */
import { mkdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import * as millrace from 'millrace';
import ts from 'typescript';
import { expect, test } from 'vitest';
import { folderWith, run } from '../deploy/command.js';
import { ROOT } from './program.js';
import { examples, members } from './public-api.js';

const IMPORTS = `
  import { readFileSync } from 'node:fs';
  import { Decimal } from 'decimal.js';
  import { ${Object.keys(millrace).join(', ')} } from 'millrace';
  import pg from 'pg';
  import { z } from 'zod';
`;
const NEEDS_SERVER = /\b(kafka(Topic|Stream)|(postgres|hbase)Table|saveTo(Kafka|Postgres|HBase))\b|\bpg\./;
const OPTIONS: ts.CompilerOptions = {
  target: ts.ScriptTarget.ES2023,
  lib: ['lib.es2023.d.ts', 'lib.esnext.disposable.d.ts'],
  module: ts.ModuleKind.NodeNext,
  types: ['node'],
  strict: true,
  skipLibCheck: true,
};

const read = (page) => readFileSync(join(ROOT, page), 'utf8');
const namesIn = (...files) => [
  ...new Set(members.filter(({ file, name }) => files.includes(file) && /^\w/.test(name)).map(({ name }) => name)),
];

test('every method of a context and of an RDD is in the reference', () => {
  const names = namesIn('rdd/src/context', 'rdd/src/rdd').filter((name) => name !== 'toString');
  const reference = read('docs/operators.md');
  expect(names.length).toBeGreaterThan(100);
  expect(names.filter((name) => !new RegExp(`\`(await )?${name}\\b`).test(reference))).toEqual([]);
});

test('every method of a stream is on the pages about streams', () => {
  const names = namesIn('streams/src/stream');
  const pages = read('docs/streams.md') + read('docs/stream-state.md');
  expect(names.length).toBeGreaterThan(30);
  expect(names.filter((name) => !new RegExp(`\`${name}\\b`).test(pages))).toEqual([]);
});

test('every public method says what it does, and has an example', () => {
  expect(new Set(members.map(({ owner }) => owner)).size).toBe(11);
  const lacking = members.filter(({ text, examples }) => text === '' || !examples.some(Boolean));
  expect(lacking.map(({ owner, name }) => `${owner}.${name}`)).toEqual([]);
});

test("a method's example uses that method", () => {
  const uses = ({ name, examples }) => examples.some((code) => code.includes(name[0] === '[' ? 'using' : `.${name}`));
  expect(members.filter((member) => !uses(member)).map(({ owner, name }) => `${owner}.${name}`)).toEqual([]);
});

test('the examples compile under strict TypeScript', () => {
  const path = join(ROOT, 'hover-examples.mts');
  const source = [
    IMPORTS,
    "declare const ctx: Context, jobs: import('millrace/nestjs').MillraceJobs;",
    ...examples.map(({ place, code }) => `// In ${place}\n{\n${code}\n}`),
  ].join('\n');
  const host = ts.createCompilerHost(OPTIONS);
  host.readFile = (name) => (name === path ? source : ts.sys.readFile(name));
  const program = ts.createProgram([path], OPTIONS, host);
  const errors = ts.getPreEmitDiagnostics(program, program.getSourceFile(path)).map(({ start, messageText }) => {
    const place = source
      .slice(0, start)
      .match(/(?<=^\/\/ In ).*/gm)
      ?.at(-1);
    return `${place}: ${ts.flattenDiagnosticMessageText(messageText, '\n')}`;
  });
  expect(examples.length).toBeGreaterThanOrEqual(members.length);
  expect(errors).toEqual([]);
});

/** Turns each statement that an arrow follows into a check. */
function withChecks(code: string) {
  const { statements } = ts.createSourceFile('example.mts', code, ts.ScriptTarget.Latest, true);
  return statements
    .map((statement) => {
      const [, batches, value] = /^\s*\/\/ → (batches )?(.*)/.exec(code.slice(statement.end)) ?? [];
      if (!value || !ts.isExpressionStatement(statement)) return statement.getText();
      const actual = statement.expression.getText();
      return batches ? `check(await batchesOf(${actual}), [${value}]);` : `check(${actual}, ${value});`;
    })
    .join('\n');
}

test('the examples that need no server run, and give what they say', async () => {
  const runnable = examples.filter(({ code }) => !NEEDS_SERVER.test(code));
  const source = [
    IMPORTS,
    `import { batchesOf, check, ctx, example, finish, jobs } from '${new URL('hover-stage.js', import.meta.url)}';`,
    ...runnable.map(({ place, code }) => `await example('${place}', async () => {\n${withChecks(code)}\n});`),
    'await finish();',
  ].join('\n');
  const { outputText } = ts.transpileModule(source, { compilerOptions: OPTIONS, fileName: 'examples.mts' });
  const folder = folderWith({ 'examples.mjs': outputText });
  mkdirSync(join(folder, 'node_modules'));
  symlinkSync(ROOT, join(folder, 'node_modules/millrace'));
  for (const name of ['decimal.js', 'zod'])
    symlinkSync(join(ROOT, 'node_modules', name), join(folder, 'node_modules', name));

  const { code, stdout, stderr } = await run(process.execPath, ['examples.mjs'], { cwd: folder });
  expect(stderr).toBe('');
  expect(code).toBe(0);
  const arrows = examples.flatMap(({ code }) => code.match(/→/g) ?? []);
  expect(stdout).toContain(`Ran ${runnable.length} examples, with ${arrows.length} checks.`);
});
