import { inspect } from 'node:util';
import { describe, expect, it } from 'vitest';
import { preview, showPath } from './preview.js';

describe('preview', () => {
  it('shows a small row whole', () => {
    expect(preview(['a', { n: 1n }])).toBe("[ 'a', { n: 1n } ]");
  });

  it.each([['a\nb'.repeat(1000)], [Array(1000).fill('word'.repeat(20))], [new Error('two\nlines')]])(
    'is one short line, case %#',
    (row) => expect(preview(row)).toMatch(/^.{1,120}$/),
  );

  it('does not throw when the row does', () => {
    expect(preview({ [inspect.custom]: () => JSON.parse('') })).toContain('throws');
  });
});

describe('showPath', () => {
  it('leaves out the middle of a long path', () => {
    expect(showPath(['first', ...Array(100).fill(0), 'last'])).toBe('row.first[0][0][0][0][0]…[0][0][0][0][0].last');
  });
});
