import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { Residents } from './residents.js';

const empty = () => ({ memoryBytes: 0, dispose() {} });

test('the total is the sum of what is kept, through any uses, tasks and releases', () => {
  const event = fc.tuple(fc.constantFrom('use', 'use', 'settle', 'forget'), fc.nat(4), fc.nat(1000));
  const holds = fc.property(fc.array(event, { maxLength: 40, size: 'max' }), (events) => {
    const [residents, sizes] = [new Residents(), new Map<number, number>()];
    for (const [kind, node, bytes] of events) {
      if (kind === 'settle') residents.settle();
      else if (kind === 'use') sizes.set(node, (residents.get(['c', node, 0], empty).memoryBytes = bytes));
      else if (sizes.delete(node)) residents.forget({ context: 'c', nodes: [node] });
      expect(residents.memoryBytes).toBe([...sizes.values()].reduce((a, b) => a + b, 0));
    }
  });
  fc.assert(holds, { seed: 1 });
});

test('a resident that the task does not use is not measured again', () => {
  const [residents, measure] = [new Residents(), vi.fn(() => 7)];
  residents.get(['c', 1, 0], () => Object.defineProperty(empty(), 'memoryBytes', { get: measure }));
  residents.settle();
  residents.get(['c', 1, 1], empty).memoryBytes = 3;
  residents.settle();
  expect(residents.memoryBytes).toBe(10);
  expect(measure).toHaveBeenCalledOnce();
});
