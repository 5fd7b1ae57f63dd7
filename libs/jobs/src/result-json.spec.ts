import { expect, test } from 'vitest';
import { RESULT_PART_BYTES } from '#plan';
import { resultParts } from './result-json.js';

async function partsOf(result) {
  const parts = [];
  for await (const part of resultParts(result)) parts.push(part);
  return parts;
}

const cycle = { self: {} };
cycle.self = cycle;

test.each([
  [undefined, 'null'],
  ['text', '"text"'],
  [[], '[]'],
  [new Map([[[1], new Set([2n])]]), '[[[1],["2"]]]'],
  [{ mean: NaN, max: -Infinity, at: new Date(0) }, '{"mean":"NaN","max":"-Infinity","at":"1970-01-01T00:00:00.000Z"}'],
  [[Buffer.from('hi'), new Uint8Array([104, 105]), new Float64Array([0.5]), undefined], '["aGk=","aGk=",[0.5],null]'],
  [Buffer.from('hi'), '"aGk="'],
])('%o is %s', async (result, json) => {
  expect(String(Buffer.concat(await partsOf(result)))).toBe(json);
});

test.each([
  [cycle, 'circular'],
  [{ count: Promise.resolve(1) }, 'Await it'],
  [[() => 1], 'function'],
])('what JSON cannot hold is refused: %o', (result, complaint) => expect(partsOf(result)).rejects.toThrow(complaint));

test.each([-1, 0, 1, RESULT_PART_BYTES])(
  'only the last part is short, and none is empty, at %i bytes past a part',
  async (extra) => {
    const bytes = RESULT_PART_BYTES + extra;
    const lengths = (await partsOf('x'.repeat(bytes - 2))).map(({ length }) => length);
    expect(lengths).toEqual(extra > 0 ? [RESULT_PART_BYTES, extra] : [bytes]);
  },
);
