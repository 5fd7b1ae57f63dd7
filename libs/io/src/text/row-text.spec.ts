import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { failure } from '../testing/failure.js';
import { rowText } from './row-text.js';

describe('rowText', () => {
  it('agrees with JSON.stringify on JSON', () => {
    const property = fc.property(fc.jsonValue(), (value) => rowText([value]) === JSON.stringify([value]));
    expect(fc.check(property, { seed: 1, numRuns: 500 }).counterexample).toBeNull();
  });

  it.each([
    ['say "hi"', 'say "hi"'],
    [2n ** 70n, '1180591620717411303424'],
    [{ id: -5n, gone: undefined }, '{"id":-5}'],
    [['key', [1, undefined]], '["key",[1,null]]'],
    [[new Date(0), Object(1)], '["1970-01-01T00:00:00.000Z",1]'],
    [{ toJSON: () => ({ own: 1n }) }, '{"own":1}'],
  ])('writes %o', (row, text) => {
    expect(rowText(row)).toBe(text);
  });

  const cycle: unknown[] = [];
  cycle.push(cycle);

  it.each([
    [null, 'row is null'],
    [undefined, 'row is undefined'],
    [['k', new Map([[1, 2]])], 'row[1] is an instance of Map'],
    [['k', new Map([[1, 2]])], "The row: [ 'k', Map(1) { 1 => 2 } ]"],
    [{ tags: [new Set()] }, 'row.tags[0] is an instance of Set'],
    [{ run: Math.abs }, 'row.run is the function abs'],
    [[Symbol('s')], 'row[0] is a symbol'],
    [{ mean: NaN }, 'row.mean is NaN'],
    [[new Date(NaN)], 'an invalid Date'],
    [[/a/], 'RegExp'],
    [[new Error('lost')], 'Error'],
    [[new Float64Array(1)], 'Float64Array'],
    [[Promise.resolve()], 'a Promise'],
    [cycle, 'a cycle'],
  ])('refuses row %#', (row, text) => {
    expect(() => rowText(row)).toThrow(failure('MILLRACE_INVALID_ROW', text));
  });
});
