import { expect, test } from 'vitest';
import type { OutputTask } from '#io';
import { HBaseOutputFormat } from './index.js';
import { PutEncoder } from './puts.js';
import { type Script, scriptedServer } from './testing/scripted-server.js';

async function save(multi: Script['multi'], timeoutMs?: number) {
  const { address, region } = await scriptedServer({ multi });
  const task = { signal: new AbortController().signal } as OutputTask;
  const writer = await new HBaseOutputFormat({ ...address, timeoutMs }).createWriter(task, [region]);
  await writer.write(['a', 'b', 'c'].map((value) => ({ key: 'k', 'f:q': value })));
  await writer.close();
}

const stored = (index: number) => ({ index, result: {} });
const busy = { className: 'hbase.RegionTooBusyException', trace: 'Over memstore limit' };

test.each([
  [
    'one put fails',
    { response: { regions: [{ outcomes: [stored(2), { index: 1, exception: busy }, stored(0)] }] } },
    'bc',
  ],
  ['one put is not confirmed', { response: { regions: [{ outcomes: [stored(0), stored(1)] }] } }, 'c'],
  ['the region fails', { response: { regions: [{ exception: busy }] } }, 'abc'],
  ['the answer is empty', {}, 'abc'],
  ['the answer is cut off', { response: { regions: [{ outcomes: [0, 1, 2].map(stored) }] }, cutAt: 0.9 }, 'abc'],
])('puts again, in order, from the first row in doubt if %s', async (_, reply, again) => {
  const sent: string[] = [];
  await save((values) =>
    sent.push(values.join('')) === 1
      ? reply
      : { response: { regions: [{ outcomes: [...values.keys()].map(stored) }] } },
  );
  expect(sent).toEqual(['abc', again]);
});

test('gives up on a region that stays busy, and says why', async () => {
  await expect(save(() => ({ response: { regions: [{ exception: busy }] } }), 1000)).rejects.toMatchObject({
    outage: true,
    message: expect.stringMatching(/after 1000 ms with no progress: .* RegionTooBusyException: Over memstore limit/),
  });
});

test.each(
  [
    [['k', 'v'], /needs plain objects/],
    [{ 'f:q': 1 }, /needs a \{ key \}/],
    [{ key: NaN, 'f:q': 1 }, /needs a \{ key \}/],
    [{ key: '', 'f:q': 1 }, /1 to 32767 bytes, and this one has 0/],
    [{ key: 'é'.repeat(16_384), 'f:q': 1 }, /this one has 32768/],
    [{ key: 'k', q: null }, /'q' is not. Rename it, or pass \{ family \}/],
    [{ key: 'k', ':q': 1 }, /':q' is not/],
    [{ key: 'k', 'f:q': '\ud800' }, /'f:q' has half of a surrogate pair/],
    [{ key: 'k', 'f:q': new Map() }, /JSON cannot hold/],
    [{ key: 'k', 'f:q': new Date(NaN) }, /invalid Date/],
  ].map(([row, message]) => ({ row, message: message as RegExp })),
)('refuses a row: $message', ({ row, message }) => {
  expect(() => new PutEncoder().encode(row)).toThrow(message);
});
