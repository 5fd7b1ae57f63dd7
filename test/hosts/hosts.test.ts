import { join } from 'node:path';
import ts from 'typescript';
import { describe, expect, it } from 'vitest';
import { fixture, Project } from './project.js';

const SAVE_REPORT = `run().then((report) => writeFileSync('report.json', JSON.stringify(report)))`;
const IMPORTS = `import { writeFileSync } from 'node:fs'; import { run } from './program.js';`;
const REQUIRES = `const { writeFileSync } = require('node:fs'); const { run } = require('./program.js');`;

/** `file:line:` of the fixture's line that has `marker` in its comment. */
function lineOf(project: Project, name: string, marker: string) {
  const index = fixture(name)
    .split('\n')
    .findIndex((line) => line.endsWith(`// ${marker}`));
  return expect.stringContaining(`${join(project.folder, name)}:${index + 1}:`);
}

function expectReport(project: Project) {
  expect(JSON.parse(project.read('report.json'))).toEqual({
    data: [6, true, true, true],
    helpers: [6, 'emma'],
    classes: ['6m', '30m', true],
    node: ['.txt', 'string', 'd41d'],
    packages: [[1], '3\n', true],
    millrace: [0, 1],
    builtIns: 7,
    callSite: lineOf(project, 'program.ts', 'called here'),
    frame: lineOf(project, 'helpers.ts', 'thrown here'),
    promise: expect.stringContaining('map cannot send `connecting` to the workers: it is a promise.'),
    assignment: expect.stringMatching(/outer variable `total`.*accumulator/),
  });
}

/** What ran on the driver is covered, and what ran only on workers is not. */
function expectCoverage(project: Project) {
  const { total } = JSON.parse(project.read('coverage/coverage-summary.json'));
  expect(total.statements.pct).toBeGreaterThan(30);
  expect(total.statements.pct).toBeLessThan(100);
}

describe('functions travel', () => {
  it.each([
    ['module', 'ES2022'],
    ['commonjs', 'ES2022'],
    ['commonjs', 'ES2016'],
  ] as const)('from the output of tsc: %s, %s', async (type, target) => {
    const project = new Project(type);
    project.compile(ts.ScriptTarget[target]);
    project.write('main.js', `${type === 'module' ? IMPORTS : REQUIRES} ${SAVE_REPORT}`);
    expect((await project.node(['--enable-source-maps', 'main.js'])).stderr).toBe('');
    expectReport(project);
  });

  it.each(['module', 'commonjs'] as const)('under tsx: %s', async (type) => {
    const project = new Project(type);
    project.write('main.ts', `${IMPORTS} ${SAVE_REPORT}`);
    await project.node(['node_modules/tsx/dist/cli.mjs', 'main.ts']);
    expectReport(project);
  });

  it('under vitest, with coverage', async () => {
    const project = new Project('module');
    project.write('vitest.config.js', `export default { test: { server: { deps: { external: [/dist/] } } } };`);
    project.write('a.test.ts', `import { it } from 'vitest'; ${IMPORTS} it('runs', () => ${SAVE_REPORT}, 50_000);`);
    await project.node(['node_modules/vitest/vitest.mjs', 'run', '--coverage', '--coverage.reporter=json-summary']);
    expectReport(project);
    expectCoverage(project);
  });

  it('under jest, with coverage', async () => {
    const project = new Project('commonjs');
    project.compile(ts.ScriptTarget.ES2022);
    project.write('a.test.js', `${REQUIRES} it('runs', () => ${SAVE_REPORT}, 50_000);`);
    const options = ['--coverage', '--coverageReporters=json-summary', '--cacheDirectory=cache', '--no-watchman'];
    await project.node(['node_modules/jest/bin/jest.js', ...options]);
    expectReport(project);
    expectCoverage(project);
  });

  const typed = [
    `const { Context } = require('millrace'), { parse } = require('yaml');`,
    `const ctx = new Context({ workers: 1 }); let step = 2; var names = new Map([[1, 'a.txt']]);`,
    `function twice(x) { return step * x; } class Box { size = twice(4); }`,
    `const rdd = ctx.parallelize([1], 1).map((x) => [twice(x), path.extname(names.get(x)), new Box().size, parse('7')]);`,
    `rdd.first().then((row) => console.log('row:', row.join())).finally(() => ctx.close());`,
  ].join('\n');

  it('under node -e', async () => {
    expect(await new Project('commonjs').node(['-e', typed])).toMatchObject({
      stdout: 'row: 2,.txt,8,7\n',
      stderr: '',
    });
  });

  it('in the REPL, with a realm of its own or without', async () => {
    const project = new Project('commonjs');
    for (const useGlobal of [true, false]) {
      project.write('shell.js', `require('node:repl').start({ useGlobal: ${useGlobal} });`);
      expect((await project.node(['shell.js'], `${typed}\n`)).stdout).toContain('row: 2,.txt,8,7\n');
    }
  });
});
