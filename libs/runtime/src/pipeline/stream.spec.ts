import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Pairs, rowsOf } from '#codec';
import { Wait } from './flow.js';
import { RowPipeline } from './row-pipeline.js';

const size = (row) => JSON.stringify(row).length;

/** Each step, with the same thing done to an array. Those marked `pairs` need their input to be pairs. */
const steps = [
  { kind: 'map', fn: (row) => [size(row) % 3, size(row)], gives: true, plain: (rows, fn) => rows.map(fn) },
  { kind: 'filter', fn: (row) => size(row) % 4 > 0, plain: (rows, fn) => rows.filter(fn) },
  { kind: 'flatMap', fn: (row) => Array(size(row) % 3).fill(row), plain: (rows, fn) => rows.flatMap(fn) },
  {
    kind: 'flatMap',
    fn: (row) => new Set([size(row), 'x']),
    gives: false,
    plain: (rows, fn) => rows.flatMap((row) => [...fn(row)]),
  },
  { kind: 'keyBy', fn: size, sync: true, gives: true, plain: (rows, fn) => rows.map((row) => [fn(row), row]) },
  { kind: 'asKeys', gives: true, plain: (rows) => rows.map((row) => [row, null]) },
  { kind: 'pairs', pairs: true, plain: (rows) => rows },
  { kind: 'keys', pairs: true, gives: false, plain: (rows) => rows.map(([key]) => key) },
  { kind: 'values', pairs: true, gives: false, plain: (rows) => rows.map(([, value]) => value) },
  { kind: 'mapValues', pairs: true, fn: size, plain: (rows, fn) => rows.map(([key, value]) => [key, fn(value)]) },
  {
    kind: 'flatMapValues',
    pairs: true,
    fn: (value) => [value, 1],
    plain: (rows, fn) => rows.flatMap(([key, value]) => fn(value).map((item) => [key, item])),
  },
];

const owner = () => {
  const blamed = [];
  return { blamed, throwIfAborted() {}, blame: (_error, node) => blamed.push(node) };
};

async function drain(flow) {
  const rows = [];
  for (const item of flow) {
    if (item instanceof Wait) await item.settled;
    else rows.push(...rowsOf(item));
  }
  return rows;
}

test('a fused loop gives what array methods give, from either kind of batch and into each kind of sink', async () => {
  const chain = fc.array(fc.tuple(fc.constantFrom(...steps), fc.boolean()), { maxLength: 7 });
  await fc.assert(
    fc.asyncProperty(
      fc.array(fc.tuple(fc.nat(200), fc.string())),
      chain,
      fc.boolean(),
      async (input, picked, asColumns) => {
        let [expected, arePairs] = [input, true];
        const fused = [];
        for (const [{ kind, fn, plain, pairs, gives, sync }, isAsync] of picked) {
          if (pairs && !arePairs) continue;
          [expected, arePairs] = [plain(expected, fn && ((row) => fn(row))), gives ?? arePairs];
          fused.push({ kind, node: fused.length, fn: fn && isAsync && !sync ? async (row) => fn(row) : fn });
        }
        const batch = asColumns
          ? new Pairs(
              input.map(([key]) => key),
              input.map(([, value]) => value),
            )
          : input;
        const stream = new RowPipeline(owner(), () => [batch].values(), fused);

        expect(await drain(stream.batches())).toEqual(expected);
        const [rows, pairs] = [[], []];
        await drain(stream.each((row) => void rows.push(row)));
        expect(rows).toEqual(expected);
        if (!arePairs) return;
        await drain(stream.eachPair((key, value) => void pairs.push([key, value])));
        expect(pairs).toEqual(expected);
      },
    ),
    { seed: 4, numRuns: 300 },
  );
});

test('a reader that stops early closes an endless generator', async () => {
  let closed = false;
  function* endless() {
    try {
      for (let at = 0; ; at++) yield at;
    } finally {
      closed = true;
    }
  }
  const rows = [];
  await drain(
    new RowPipeline(owner(), () => [[0]].values(), [{ kind: 'flatMap', node: 0, fn: endless }]).each(
      (row) => rows.push(row) === 3,
      1,
    ),
  );
  expect([rows, closed]).toEqual([[0, 1, 2], true]);
});

test('an error is blamed on the step that threw it', async () => {
  const task = owner();
  const chain = [
    { kind: 'flatMap', node: 10, fn: (row) => [row, row + 1] },
    { kind: 'map', node: 11, fn: (row) => (row === 2 ? row.no.such : row) },
    { kind: 'filter', node: 12, fn: () => true },
  ];
  await expect(drain(new RowPipeline(task, () => [[1]].values(), chain).batches())).rejects.toThrow(TypeError);
  expect(task.blamed).toEqual([11]);
});
