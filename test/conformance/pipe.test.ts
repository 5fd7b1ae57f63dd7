import { realpathSync } from 'node:fs';
import { expect, test } from 'vitest';
import { fileContext, scratch } from './fixture.js';
import { coded, failureOf, layout } from './observe.js';

const ctx = fileContext();
const one = ctx.parallelize(['row'], 1);

test('runs one process for each partition, even an empty one', async () => {
  expect(await layout(ctx.parallelize(['a', 'b'], 3).pipe(['wc', '-l']).map(Number))).toEqual([[0], [1], [1]]);
});

test('writes strings as they are and other rows as JSON', async () => {
  expect(
    await ctx
      .parallelize(['é 水', '', 1, ['a', { b: 2 }]], 1)
      .pipe('cat')
      .collect(),
  ).toEqual(['é 水', '', '1', '["a",{"b":2}]']);
});

test('splits a string at spaces outside quotes', async () => {
  expect(await one.pipe(`printf '%s\\n' "two words" 'and more' last`).collect()).toEqual([
    'two words',
    'and more',
    'last',
  ]);
});

test('runs no shell', async () => {
  expect(await one.pipe(['echo', '$HOME', '*', ';', '`id`']).collect()).toEqual(['$HOME * ; `id`']);
  expect(await one.pipe('echo $HOME *').collect()).toEqual(['$HOME *']);
});

test('keeps a last line that has no line break', async () => {
  expect(await one.pipe(['printf', 'a\\nb']).collect()).toEqual(['a', 'b']);
});

test('adds to the environment, and sets the folder', async () => {
  const cwd = realpathSync(scratch());
  const piped = one.pipe(['sh', '-c', 'echo "$GREETING ${PATH:+inherited}"; pwd -P'], { env: { GREETING: 'hi' }, cwd });
  expect(await piped.collect()).toEqual(['hi inherited', cwd]);
});

test('streams more than a pipe holds, in both directions', async () => {
  expect(await ctx.range(0, 200_000).pipe('cat').map(Number).sum()).toBe(19_999_900_000);
});

test('lets the command stop reading early', async () => {
  expect(await ctx.range(0, 300_000, 1, 1).pipe('head -n 2').collect()).toEqual(['0', '1']);
});

test('stops an endless command once take has enough', async () => {
  expect(await one.pipe('yes').take(2)).toEqual(['y', 'y']);
});

test('fails with the exit code and what the command complained of', async () => {
  const { cause, operator } = await failureOf(one.pipe(['sh', '-c', 'printf "no %s" luck >&2; exit 3']).collect());
  expect(operator).toBe('pipe');
  expect(cause).toMatchObject(coded('MILLRACE_PIPE_FAILED', /\b3\b[^]*no luck/));
});

test('ignores the exit code when checkCode is false', async () => {
  expect(await ctx.parallelize(['a', 'b'], 2).pipe('grep a', { checkCode: false }).collect()).toEqual(['a']);
});

test('names a command that does not exist, whatever checkCode says', async () => {
  const { cause } = await failureOf(one.pipe('no-such-command', { checkCode: false }).collect());
  expect(cause).toMatchObject(coded('MILLRACE_PIPE_FAILED', /no-such-command/));
});

test('reports an error of its input, rather than a short result', async () => {
  const broken = ctx.range(0, 5000, 1, 1).map((n) => (n < 4000 ? n : JSON.parse('{')));
  expect(await failureOf(broken.pipe('cat').count())).toMatchObject({
    operator: 'map',
    cause: { name: 'SyntaxError' },
  });
});
