import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { pathToFileURL } from 'node:url';
import { AbortError, TaskContext } from 'millrace';
import { describe, expect, test } from 'vitest';
import { fileContext, scratch, testContext } from './fixture.js';
import { add, coded, eventually, failureOf, journal, layout, rejectionOf, span, untilAborted } from './observe.js';

const ctx = fileContext();
const fileOf = (content: string | Uint8Array) => join(scratch({ 'input.txt': content }), 'input.txt');

describe('textFile', () => {
  test('counts words', async () => {
    const books = scratch({
      'a.txt': 'the mill and the race\nthe wheel\n',
      'b.txt': 'mill the\n',
      'c.md': 'wheel wheel',
    });
    const counts = ctx
      .textFile(`${books}/*.txt`)
      .flatMap((line) => line.split(' '))
      .map((word) => [word, 1])
      .reduceByKey(add);
    expect(await counts.top(2, (a, b) => a[1] - b[1])).toEqual([
      ['the', 4],
      ['mill', 2],
    ]);
  });

  test('ends lines at LF, CR and CRLF, and strips a leading byte order mark', async () => {
    expect(await ctx.textFile(fileOf('\uFEFFa\nb\r\nc\r\r\uFEFFd')).collect()).toEqual(['a', 'b', 'c', '', '\uFEFFd']);
  });

  test('gives each line once, wherever the splits fall', async () => {
    const lines = ['é水😀', '', 'a line that is longer than a split', 'x', ''];
    const path = fileOf(lines.map((line) => `${line}\r\n`).join(''));
    for (const splits of [1, 2, 7, 26]) expect(await ctx.textFile(path, splits).collect()).toEqual(lines);
  });

  test('splits by bytes, and a line belongs to the split that it starts in or just after', async () => {
    const path = fileOf('aa\nbb\ncc\ndd\n');
    expect(await layout(ctx.textFile(path))).toEqual([['aa', 'bb', 'cc'], ['dd']]);
    expect(await layout(ctx.textFile(path, 3))).toEqual([['aa', 'bb'], ['cc'], ['dd']]);
  });

  test('reads a folder in name order, without its hidden, marker and empty files', async () => {
    const folder = scratch({ b: '2', a: '1', c: '', _SUCCESS: 'no', '.hidden': 'no' });
    expect(await layout(ctx.textFile(folder, 1))).toEqual([['1'], ['2']]);
    expect(await ctx.textFile(scratch()).collect()).toEqual([]);
  });

  test('takes globs, lists, file URLs and relative paths', async () => {
    const folder = scratch({ 'x/1.log': 'x1', 'x/2.log': 'x2', 'y/1.log': 'y1', 'z z/1.log': 'z1' });
    const read = (path: string) => ctx.textFile(path, 1).collect();
    expect(await read(`${folder}/{x,y}/1.*`)).toEqual(['x1', 'y1']);
    expect(await read(`${folder}/?/[2-9].log`)).toEqual(['x2']);
    expect(await read(`${folder}/y,${folder}/x/1.log`)).toEqual(['y1', 'x1']);
    expect(await read(pathToFileURL(join(folder, 'z z')).href)).toEqual(['z1']);
    expect(await read(relative(process.cwd(), join(folder, 'y')))).toEqual(['y1']);
  });

  test('replaces bytes that are not UTF-8, with a warning that names the file', async () => {
    const [path, warnings] = [fileOf(Uint8Array.of(97, 0xff, 98)), [] as string[]];
    const lines = testContext({ onWarning: (message) => warnings.push(message) }).textFile(path);
    expect([await lines.collect(), warnings]).toEqual([['a\uFFFDb'], [expect.stringContaining(path)]]);
  });

  test('names a missing path or an unmatched glob, at the action', async () => {
    const folder = scratch({ 'a.txt': 'a' });
    const [missing, unmatched] = [ctx.textFile(`${folder}/b.txt`), ctx.textFile(`${folder}/*.csv`)];
    expect(await rejectionOf(missing.count())).toMatchObject(coded('MILLRACE_PATH_NOT_FOUND', /b\.txt/));
    expect(await rejectionOf(unmatched.distinct().count())).toMatchObject(coded('MILLRACE_PATH_NOT_FOUND', /\*\.csv/));
    writeFileSync(`${folder}/b.txt`, 'late');
    expect(await missing.collect()).toEqual(['late']);
  });

  test('names a folder inside the folder', async () => {
    await expect(ctx.textFile(scratch({ 'nested/a.txt': 'a' })).count()).rejects.toThrow(/nested/);
  });

  test('names a file that went away after it was listed', async () => {
    const path = fileOf('a\n');
    const rdd = ctx.textFile(path);
    await rdd.count();
    rmSync(path);
    expect((await failureOf(rdd.count())).cause.message).toContain(path);
  });
});

describe('saveAsTextFile', () => {
  const contentsOf = (folder: string) =>
    Object.fromEntries(readdirSync(folder).map((name) => [name, readFileSync(join(folder, name), 'utf8')]));

  test('writes a file for each partition, a marker and nothing else', async () => {
    const output = join(scratch(), 'new', 'output');
    await ctx.parallelize(['é', 'b'], 3).saveAsTextFile(output);
    expect(contentsOf(output)).toEqual({ _SUCCESS: '', 'part-00000': '', 'part-00001': 'é\n', 'part-00002': 'b\n' });
    expect(await ctx.textFile(output).collect()).toEqual(['é', 'b']);
  });

  test('writes other rows as JSON', async () => {
    const output = join(scratch(), 'output');
    await ctx.parallelize([1.5, ['a', 1], { b: [null] }], 1).saveAsTextFile(output);
    expect(contentsOf(output)['part-00000']).toBe('1.5\n["a",1]\n{"b":[null]}\n');
  });

  test('writes only the marker for no partitions', async () => {
    const output = join(scratch(), 'output');
    await ctx.emptyRDD().saveAsTextFile(output);
    expect(contentsOf(output)).toEqual({ _SUCCESS: '' });
  });

  test('refuses a path that exists, before it runs anything, and leaves it as it was', async () => {
    const log = journal();
    const folder = scratch({ 'full/keep': 'me', file: 'too' });
    mkdirSync(join(folder, 'empty'));
    for (const name of ['full', 'empty', 'file']) {
      const error = await rejectionOf(ctx.range(0, 2).map(log.note).saveAsTextFile(join(folder, name)));
      expect(error).toMatchObject(coded('MILLRACE_OUTPUT_EXISTS', new RegExp(name)));
    }
    expect([contentsOf(join(folder, 'full')), contentsOf(join(folder, 'empty'))]).toEqual([{ keep: 'me' }, {}]);
    expect([readFileSync(join(folder, 'file'), 'utf8'), log.read()]).toEqual(['too', []]);
  });

  test('lets one of two saves to a path win', async () => {
    const output = join(scratch(), 'output');
    const saves = await Promise.allSettled(['a', 'b'].map((row) => ctx.parallelize([row], 1).saveAsTextFile(output)));
    const winners = ['a', 'b'].filter((_, index) => saves[index].status === 'fulfilled');
    expect(winners).toHaveLength(1);
    expect(contentsOf(output)).toEqual({ _SUCCESS: '', 'part-00000': `${winners[0]}\n` });
  });

  test('leaves nothing when a function throws, a row is null or the input is missing', async () => {
    const folder = scratch();
    const output = join(folder, 'output');
    await failureOf(
      ctx
        .range(0, 8000, 1, 4)
        .map((n) => (n < 7999 ? n : JSON.parse('{')))
        .saveAsTextFile(output),
    );
    const { cause } = await failureOf(ctx.parallelize(['a', null]).saveAsTextFile(output));
    expect(cause).toMatchObject(coded('MILLRACE_INVALID_ROW', /null/));
    expect(await rejectionOf(ctx.textFile(join(folder, 'missing')).saveAsTextFile(output))).toMatchObject(
      coded('MILLRACE_PATH_NOT_FOUND'),
    );
    expect(readdirSync(folder)).toEqual([]);
  });

  test('shows no part before the end, and leaves nothing when cancelled', async () => {
    const [folder, log, controller] = [scratch(), journal(), new AbortController()];
    const output = join(folder, 'output');
    const stuck = ctx.range(0, 4, 1, 4).map((n) => (log.note(n) === 3 ? untilAborted() : n));
    const rejection = rejectionOf(stuck.saveAsTextFile(output, { signal: controller.signal }));
    await eventually(() => expect(log.read()).toHaveLength(4));
    expect(['_SUCCESS', 'part-00000'].filter((name) => existsSync(join(output, name)))).toEqual([]);
    controller.abort();
    expect(await rejection).toBeInstanceOf(AbortError);
    expect(readdirSync(folder)).toEqual([]);
  });

  test('keeps one attempt of each partition, even when the others died halfway', async () => {
    const output = join(scratch(), 'output');
    const rdd = testContext({ maxAttempts: 3 })
      .range(0, 6000)
      .map((n) => {
        const { attemptNumber } = TaskContext.get();
        if (n === 2999 && attemptNumber === 0) process.exit(1);
        if (n === 5999 && attemptNumber === 0) throw new Error('halfway');
        return n;
      });
    await rdd.saveAsTextFile(output);
    const text = (first: number, last: number) => `${span(first, last).join('\n')}\n`;
    expect(contentsOf(output)).toEqual({ _SUCCESS: '', 'part-00000': text(0, 2999), 'part-00001': text(3000, 5999) });
  });
});
