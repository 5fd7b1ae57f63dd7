import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { fileContext, scratch } from '../conformance/fixture.js';
import { runProgram } from './program.js';

const ctx = fileContext();

/** The driver gets SIGKILL just before it renames a file to a name that ends so. */
const killedBefore = (name: string, path: string, mode: string) =>
  runProgram(`
    import fs from 'node:fs';
    import { syncBuiltinESMExports } from 'node:module';
    import { Context } from 'millrace';
    const { renameSync } = fs;
    fs.renameSync = (from, to) => (to.endsWith('${name}') ? process.kill(process.pid, 'SIGKILL') : renameSync(from, to));
    syncBuiltinESMExports();
    await new Context().parallelize(['new', 'new'], 2).saveAsTextFile(${JSON.stringify(path)}, { mode: '${mode}' });
  `);

test('an overwrite whose driver is killed halfway is undone by the next reader', async () => {
  const path = join(scratch(), 'out');
  await ctx.parallelize(['a', 'b', 'c'], 3).saveAsTextFile(path);
  await killedBefore('part-00001', path, 'overwrite');
  expect(readdirSync(path)).toEqual(['_temporary-millrace', 'part-00000']);
  expect(await ctx.textFile(path).collect()).toEqual(['a', 'b', 'c']);
  expect(readdirSync(path)).toEqual(['_SUCCESS', 'part-00000', 'part-00001', 'part-00002']);
});

test('a first save whose driver is killed does not block the next', async () => {
  const path = join(scratch(), 'out');
  await killedBefore('_SUCCESS', path, 'error');
  expect(readdirSync(path)).toEqual(['_temporary-millrace', 'part-00000', 'part-00001']);
  await ctx.parallelize(['again'], 1).saveAsTextFile(path);
  expect([await ctx.textFile(path).collect(), readdirSync(path)]).toEqual([['again'], ['_SUCCESS', 'part-00000']]);
});
