import { describe, expect, it } from 'vitest';
import { splitFiles } from './splits.js';

const MIB = 2 ** 20;

describe('splitFiles', () => {
  it.each([
    ['halves a file', [100], 2, [50, 50]],
    ['lets the last split be a tenth larger', [100], 3, [33, 33, 34]],
    ['cuts a larger remainder off', [11], 3, [3, 3, 3, 2]],
    ['sizes splits by all files, and drops empty ones', [90, 0, 10], 2, [50, 40, 10]],
    ['never goes below a byte', [3], 10, [1, 1, 1]],
    ['never goes above a block', [100 * MIB], 1, [32 * MIB, 32 * MIB, 32 * MIB, 4 * MIB]],
    ['has no splits for no files', [], 2, []],
  ])('%s', (_, sizes, minPartitions, lengths) => {
    const files = sizes.map((size, i) => ({ path: `/${i}`, size }));
    expect(splitFiles(files, minPartitions).map(({ start, end }) => end - start)).toEqual(lengths);
  });

  it('follows blocks where there are any, and takes the hosts of the block that has most of a split', () => {
    const blocks = [0, 40, 80].map((start) => ({ start, end: Math.min(100, start + 40), hosts: [`h${start}`] }));
    const hosts = (minPartitions) =>
      splitFiles([{ path: '/a', size: 100 }], minPartitions, { blocksOf: () => blocks }).map((split) => split.hosts[0]);
    expect([hosts(1), hosts(4)]).toEqual([
      ['h0', 'h40', 'h80'],
      ['h0', 'h0', 'h40', 'h80'],
    ]);
  });
});
