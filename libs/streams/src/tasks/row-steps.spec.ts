import { expect, test } from 'vitest';
import { passMessage } from './row-steps.js';

const message = { topic: 't', partition: 1, offset: 2, value: 3 };
const steps = (...given) => given.map(([kind, fn], at) => ({ kind, fn, operator: kind, callSite: `line ${at}` }));
const late = (fn) => async (row) => fn(row);
const FORMS = { plain: (fn) => fn, async: late };

test.each(Object.entries(FORMS).flatMap(([a, x]) => Object.entries(FORMS).map(([b, y]) => [a, b, x, y])))(
  'rows keep their order through %s and %s functions',
  async (_a, _b, first, second) => {
    const chain = steps(
      ['flatMap', first(({ value }) => new Set([value, value + 1, value + 2]))],
      ['filter', second((n) => n !== 4)],
      ['keyBy', (n) => -n],
      [
        'flatMapValues',
        async function* (n) {
          yield* [n, n * 10];
        },
      ],
      ['mapValues', first(String)],
    );
    expect((await passMessage(chain, undefined, message)).join(' ')).toBe('-3,3 -3,30 -5,5 -5,50');
  },
);

function* oneThenThrow() {
  yield 1;
  throw new Error('dry');
}

test.each([
  [steps(['flatMap', oneThenThrow], ['map', String]), 'flatMap at line 0', 'dry'],
  [steps(['flatMap', oneThenThrow], ['map', late(String)]), 'flatMap at line 0', 'dry'],
  [steps(['map', () => null], ['map', late((row) => row.a)]), 'map at line 1', 'null'],
  [steps(['flatMap', () => 7]), 'flatMap at line 0', 'must give an array'],
  [steps(['mapValues', String]), 'mapValues at line 0', 'needs [key, value] rows'],
])('failure %# names its step, or becomes a dead letter with no rows', async (chain, place, reason) => {
  const error = await (async () => passMessage(chain, undefined, message))().catch((thrown) => thrown);
  expect(error.message).toContain(`${place} threw on the message at offset 2 of partition 1 of t`);
  const letters = [];
  expect(await passMessage(chain, { add: (letter) => letters.push(letter) }, message)).toEqual([]);
  expect(letters).toEqual([[1, 2, expect.stringContaining(reason), 't']]);
});
