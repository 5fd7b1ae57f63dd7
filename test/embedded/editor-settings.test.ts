import { join } from 'node:path';
import ts from 'typescript';
import { expect, test } from 'vitest';
import { ROOT } from './program.js';

const parse = (path) =>
  ts.getParsedCommandLineOfConfigFile(join(ROOT, path), undefined, {
    ...ts.sys,
    onUnRecoverableConfigFileDiagnostic: ({ messageText }) => expect.fail(String(messageText)),
  })!;

const build = parse('tsconfig.build.json');
const folders = build.raw.include.map((folder) => parse(`${folder}/tsconfig.json`));

test('an editor checks just the files that the build does', () => {
  expect(folders.flatMap(({ fileNames }) => fileNames).sort()).toEqual(build.fileNames.toSorted());
});

test('only tests go unchecked', () => {
  for (const { options } of [build, ...folders, parse('examples/tsconfig.json')])
    expect(options).toMatchObject({ strict: true, noCheck: false, emitDecoratorMetadata: true });
});
