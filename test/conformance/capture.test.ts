import { createHash } from 'node:crypto';
import { describe, expect, test } from 'vitest';
import { fileContext } from './fixture.js';
import { coded, span, thrownBy } from './observe.js';

const ctx = fileContext();
const three = ctx.range(1, 4);

describe('outer variables', () => {
  test('are captured when the operator is called', async () => {
    let factor = 2;
    const offsets = [100];
    const scale = (n: number) => n * factor + offsets[0];
    const before = three.map(scale);
    [factor, offsets[0]] = [3, 0];
    expect([await before.collect(), await three.map(scale).collect()]).toEqual([
      [102, 104, 106],
      [3, 6, 9],
    ]);
  });

  test('are captured at the call even where the plan is made later', async () => {
    let sign = -1;
    const sorted = three
      .sortBy((n) => n * sign)
      .zipWithIndex()
      .map(([n]) => n * sign);
    sign = 1;
    expect(await sorted.collect()).toEqual([-3, -2, -1]);
  });

  test('may be collections, helpers, classes and imports', async () => {
    const names = new Map([[1, 'one']]);
    const factorial = (n: number): number => (n < 2 ? 1 : n * factorial(n - 1));
    class Box {
      constructor(readonly n: number) {}
      label() {
        return `${names.get(this.n) ?? span(1, this.n).join('')} ${factorial(this.n)}`;
      }
    }
    expect(await three.map((n) => new Box(n).label()).collect()).toEqual(['one 1', '12 2', '123 6']);
    const digest = (n: number) => createHash('sha256').update(`${n}`).digest('hex');
    expect(await three.map(digest).collect()).toEqual([1, 2, 3].map(digest));
  });

  test('may be large', async () => {
    const table = span(0, 299_999).map((n) => `entry ${n}`);
    expect(await three.map((n) => table.at(-n)).collect()).toEqual(table.slice(-3).reverse());
  });

  test("are each task's own, so one that changes them does not affect the next", async () => {
    const seen = new Set<number>();
    const sizes = ctx.range(0, 6, 1, 6).map((n) => seen.add(n).size);
    expect([await sizes.collect(), seen.size]).toEqual([[1, 1, 1, 1, 1, 1], 0]);
  });
});

describe('what cannot be captured throws at the call', () => {
  test('a promise, with the path to it', () => {
    const settings = { nested: { pending: Promise.resolve(1) } };
    const error = thrownBy(() => three.map(() => Object.keys(settings)));
    expect(error).toMatchObject(coded('MILLRACE_CANNOT_CAPTURE', /settings\.nested\.pending/));
  });

  test('this', () => {
    class Scaler {
      factor = 2;
      scale = () => three.map((n) => n * this.factor);
    }
    expect(thrownBy(new Scaler().scale)).toMatchObject(coded('MILLRACE_CANNOT_CAPTURE', /this/));
  });

  test('an RDD or a context', () => {
    expect(thrownBy(() => three.map(() => three.count()))).toMatchObject(
      coded('MILLRACE_CANNOT_CAPTURE', /three[^]*RDD/),
    );
    expect(thrownBy(() => three.map((n) => ctx.range(0, n)))).toMatchObject(coded('MILLRACE_CANNOT_CAPTURE', /ctx/));
  });

  test('an assignment to an outer variable, with a pointer to accumulators', async () => {
    let total = 0;
    const refusal = coded('MILLRACE_CANNOT_CAPTURE', /total[^]*accumulator/);
    expect(thrownBy(() => three.map((n) => (total += n)))).toMatchObject(refusal);
    await expect(three.foreach(() => total++)).rejects.toMatchObject(refusal);
  });
});
