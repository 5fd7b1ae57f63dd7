import { fileURLToPath } from 'node:url';
import ts from 'typescript';
import { expect, test } from 'vitest';

const folder = fileURLToPath(new URL('.', import.meta.url));
const { config } = ts.readConfigFile(`${folder}tsconfig.json`, ts.sys.readFile);
const { fileNames, options } = ts.parseJsonConfigFileContent(config, ts.sys, folder);
const program = ts.createProgram(fileNames, options);

test('the cases are checked against the built declarations', () => {
  const ours = program.getSourceFiles().filter(({ fileName }) => fileName.includes('/libs/rdd/'));
  expect(ours).not.toHaveLength(0);
  expect(ours.filter(({ isDeclarationFile }) => !isDeclarationFile)).toHaveLength(0);
});

test.each(config.files)('%s compiles', (name) => {
  const diagnostics = ts.getPreEmitDiagnostics(program, program.getSourceFile(folder + name));
  expect(ts.formatDiagnostics(diagnostics, ts.createCompilerHost(options))).toBe('');
});
