import fc from 'fast-check';
import { expect, it } from 'vitest';
import { Timers } from './timers.js';

it('fires exactly the timers that are due, earliest first', () => {
  const property = fc.property(fc.array(fc.nat(50), { maxLength: 100 }), fc.nat(50), (times, now) => {
    const timers = new Timers();
    const fired: number[] = [];
    for (const at of times) timers.set(at, () => fired.push(at));
    timers.fireDue(now);
    const sorted = times.toSorted((a, b) => a - b);
    expect(fired).toEqual(sorted.filter((at) => at <= now));
    expect(timers.next).toBe(sorted.find((at) => at > now));
  });
  fc.assert(property, { seed: 1 });
});
