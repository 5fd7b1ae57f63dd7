import { expect, it } from 'vitest';
import { fileOf, read, readSplits, write } from '../testing/run.js';
import { JsonInputFormat, JsonOutputFormat } from './json-formats.js';
import { parseJson } from './parse.js';

it.each([
  ['NaN', NaN],
  ['[-Infinity, inf, -nan, 9007199254740993]', [-Infinity, Infinity, NaN, 9007199254740993n]],
  ['{"NaN": NaN, "text": ": NaN \\" Infinity"}', { NaN: NaN, text: ': NaN " Infinity' }],
])('reads %s', (text, value) => expect(parseJson(text)).toEqual(value));

it.each(['{NaN: 1}', '[NaN', '[1NaN]', '[NaN1]', '[-NaN.5]', '[Infinite]', '[NaN, --inf]'])('refuses %s', (text) => {
  expect(() => parseJson(text)).toThrow(SyntaxError);
});

it.each(['{"v": NaN}\n{"v": 1}\n', '[{"v": NaN},\n{"v": 1}]', '{\n"v": NaN\n}\n{\n"v": 1\n}'])(
  'finds the layout of %j',
  async (text) => {
    for (const needs of [undefined, { fields: ['v'], conditions: [] }])
      expect((await readSplits(new JsonInputFormat(), fileOf(text), 2, needs)).rows).toEqual([{ v: NaN }, { v: 1 }]);
  },
);

it('reads back the numbers that a save wrote', async () => {
  const rows = [[NaN], [Infinity, { v: -Infinity }]];
  expect(await read(new JsonInputFormat(), await write(new JsonOutputFormat(), rows))).toEqual(rows);
});
