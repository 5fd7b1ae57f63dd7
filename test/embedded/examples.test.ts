import { join } from 'node:path';
import { expect, test } from 'vitest';
import { folderWith, run } from '../deploy/command.js';
import { ROOT } from './program.js';

async function lines(example, ...args) {
  const { code, stdout, stderr } = await run(process.execPath, [join(ROOT, 'examples', `${example}.js`), ...args]);
  expect([code, stderr]).toEqual([0, '']);
  return stdout.trim().split('\n');
}

test('word count', async () => {
  const folder = folderWith({ 'text.txt': "\uFEFFÉté, été!\r\nIt's été; it's hot.\r\n" });
  expect((await lines('word-count', folder)).map((line) => line.split(/ +/))).toEqual([
    ['été', '3'],
    ["it's", '2'],
    ['hot', '1'],
  ]);
});

test('word count of a missing file says so in one line', async () => {
  const { code, stderr } = await run(process.execPath, [join(ROOT, 'examples/word-count.js'), 'no-such-file']);
  expect(code).toBe(1);
  expect(stderr).toMatch(/^[^\n]*no-such-file[^\n]*\n$/);
});

test('log analysis', async () => {
  expect(await lines('log-analysis')).toEqual([
    '3 clients, 2000 bytes, 1 unreadable',
    'status 200: 3',
    'status 404: 1',
    'status 500: 1',
    'status 502: 2',
    'failing /checkout: 2',
    'failing /search: 1',
  ]);
});

test('join', async () => {
  expect(await lines('join')).toEqual(['kettle: 90', 'teapot: 54', 'strainer: 0']);
});

test('PageRank reaches the ranks that solve its equations', async () => {
  const { home, docs, blog, about } = Object.fromEntries(
    (await lines('page-rank')).map((line) => [line.split(': ')[0], Number(line.split(': ')[1])]),
  );
  expect(about).toBe(0.15);
  expect(blog).toBeCloseTo(0.15 + (0.85 * home) / 2, 2);
  expect(docs).toBeCloseTo(0.15 + (0.85 * (home + blog)) / 2, 2);
  expect(home).toBeCloseTo(0.15 + 0.85 * (docs + blog / 2 + about), 2);
});

test('k-means finds the centres that the points were made around', async () => {
  expect(await lines('k-means')).toEqual(['0, 0', '10, 2', '4, 9']);
});

test('logistic regression learns the line that the points were labelled by', async () => {
  const [weights, accuracy] = (await lines('logistic-regression')).map((line) => line.match(/-?[\d.]+/g).map(Number));
  expect(weights[1] / weights[2]).toBeCloseTo(-2, 0);
  expect(accuracy[0]).toBeGreaterThan(98);
});
