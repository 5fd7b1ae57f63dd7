/** Packs the build, and installs it from the registry's point of view: outside the checkout, with no dev dependencies. */
import { lstatSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { BUNDLES, COPIES } from '../../scripts/bundle/packages.js';
import { run, writeFiles } from '../deploy/command.js';
import { ROOT } from '../embedded/program.js';
import { scratchFolder } from '../infra/leftovers.js';
import { commandIn, expectDashboard } from './commands.js';
import { type Installed, installPacked, TSC } from './pack.js';

const folder = scratchFolder('package');
const cwd = folder.path;
const own = join(cwd, 'node_modules/millrace');
let installed: Installed;

/** Room to grow, and still under half of what the first release took. */
const BUDGET = { packages: 100, megabytes: 88 };
const BLOCK_BYTES = 4096;

const readJson = (...path: string[]) => JSON.parse(readFileSync(join(...path), 'utf8'));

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
  installed = await installPacked(cwd, []);
}, 400_000);

afterAll(folder.remove);

test('it holds the build and nothing of the tests', () => {
  const { packed } = installed;
  expect(packed.filter((path) => !/^(dist|cjs)\//.test(path)).sort()).toEqual(['LICENSE', 'README.md', 'package.json']);
  expect(packed.filter((path) => /\.spec\.|\/testing\//.test(path))).toEqual([]);
});

test('npm has nothing to warn of, and no script to run', () => {
  expect(installed.warnings).toBe('');
  const packages = Object.entries<{ hasInstallScript?: boolean }>(readJson(cwd, 'package-lock.json').packages);
  expect(packages.filter(([, { hasInstallScript }]) => hasInstallScript).map(([name]) => name)).toEqual([]);
});

test('it stays within its budget', () => {
  const files = readdirSync(join(cwd, 'node_modules'), { recursive: true }) as string[];
  const blocks = files.map((file) => Math.ceil(lstatSync(join(cwd, 'node_modules', file)).size / BLOCK_BYTES));
  expect((blocks.reduce((a, b) => a + b) * BLOCK_BYTES) / 2 ** 20).toBeLessThan(BUDGET.megabytes);
  const { packages } = readJson(cwd, 'node_modules/.package-lock.json');
  expect(Object.keys(packages).length).toBeLessThan(BUDGET.packages);
});

test('what is bundled has its licence, and is not installed as well', () => {
  const licences = readFileSync(join(own, 'dist/node_modules/licences.txt'), 'utf8');
  const imported = Object.values(BUNDLES).flatMap((specifiers) =>
    specifiers.map((it) => /^(@.*?\/)?[^/]+/.exec(it)[0]),
  );
  const { packages } = readJson(cwd, 'package-lock.json');
  for (const name of [...imported, ...Object.keys(COPIES), 'fastify']) {
    expect(licences).toContain(`${name} ${readJson(ROOT, 'node_modules', name, 'package.json').version}, `);
    expect(Object.keys(packages)).not.toContain(`node_modules/${name}`);
  }
});

test("esbuild's programs are those of the version that is copied, for every platform", () => {
  const { optionalDependencies } = readJson(ROOT, 'node_modules/esbuild/package.json');
  expect(readJson(own, 'package.json').optionalDependencies).toEqual(optionalDependencies);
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
  const nodeTypes = ['--typeRoots', join(ROOT, 'node_modules/@types')];
  const outcome = await run(process.execPath, [TSC, ...flags, ...nodeTypes, 'top.mts', 'top.cts'], { cwd });
  expect(outcome).toMatchObject({ code: 0, stdout: '' });
});

test('the installed command runs it as TypeScript', async () => {
  expect(await run(commandIn(cwd), ['run', 'top.ts'], { cwd })).toEqual(printed);
});

test('the shell has a context', async () => {
  const outcome = await run(commandIn(cwd), ['shell'], { cwd, input: 'await sc.range(0, 100).sum()\n' });
  expect(outcome).toMatchObject({ code: 0, stdout: expect.stringContaining('4950') });
});

test('the dashboard and the API are served', () => expectDashboard(cwd));

test('every package that the build names is there, with each export that it imports', async () => {
  const named =
    /(?:^import|^(?:import|export) .* from|\b(?:import|require|lazily|meta\.url\))\() ?'([@a-z][\w@./-]*)'/gm;
  const imports = new Set<string>();
  for (const file of installed.packed.filter((path) => /^dist\/(apps|libs|migrations)\/.*\.js$/.test(path)))
    for (const [statement, name] of readFileSync(join(own, file), 'utf8').matchAll(named)) {
      const names = /^(?:import|export) (?:\w+, )?\{(.*)\}/.exec(statement)?.[1].replaceAll(/ as \w+/g, '') ?? '';
      const aliases = names.match(/\w+/g)?.map((each, at) => `${each} as _${imports.size}_${at}`) ?? [];
      imports.add(name.endsWith('.json') ? '' : `import { ${aliases.join(', ')} } from '${name}';`);
    }
  const source = [...imports].join('\n');
  for (const name of ['typeorm', '@aws-sdk/client-s3', 'papaparse', 'node-sqlite3-wasm', 'pino-pretty'])
    expect(source).toContain(`'${name}'`);
  const outcome = await run(process.execPath, ['--input-type=module', '--eval', source], { cwd: join(own, 'dist') });
  expect(outcome).toEqual({ code: 0, stdout: '', stderr: '' });
});

test('each file format and codec writes, and reads back', async () => {
  writeFiles(cwd, {
    'formats.mjs': `${imports}
      const ctx = new Context({ workers: 1 });
      const rows = ctx.parallelize([{ word: 'mill' }], 1);
      for (const format of ['Csv', 'Json', 'Parquet', 'Avro'])
        for (const codec of [format === 'Avro' ? 'deflate' : 'gzip', 'snappy', 'zstd']) {
          await rows['saveAs' + format](format + codec, { codec });
          console.log(JSON.stringify(await ctx[format.toLowerCase() + 'File'](format + codec).collect()));
        }
      await ctx.close();`,
  });
  const stdout = '[{"word":"mill"}]\n'.repeat(12);
  expect(await run(process.execPath, ['formats.mjs'], { cwd })).toEqual({ code: 0, stdout, stderr: '' });
});
