import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT } from './program.js';
import { members } from './public-api.js';

const read = (page) => readFileSync(join(ROOT, page), 'utf8');
const namesIn = (...files) => [
  ...new Set(members.filter(({ file, name }) => files.includes(file) && /^\w/.test(name)).map(({ name }) => name)),
];

test('every method of a context and of an RDD is in the reference', () => {
  const names = namesIn('rdd/src/context', 'rdd/src/rdd').filter((name) => name !== 'toString');
  const reference = read('docs/operators.md');
  expect(names.length).toBeGreaterThan(100);
  expect(names.filter((name) => !new RegExp(`\`(await )?${name}\\b`).test(reference))).toEqual([]);
  expect(names.filter((name) => !members.some((member) => member.name === name && member.text))).toEqual([]);
});

test('every method of a stream is on the pages about streams', () => {
  const names = namesIn('streams/src/stream');
  const pages = read('docs/streams.md') + read('docs/stream-state.md');
  expect(names.length).toBeGreaterThan(30);
  expect(names.filter((name) => !new RegExp(`\`${name}\\b`).test(pages))).toEqual([]);
});
