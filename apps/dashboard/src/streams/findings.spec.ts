import { expect, test } from 'vitest';
import type { StreamView } from '#plan';
import { at } from '../testing/views.js';
import { streamFindings } from './findings.js';

function titlesWith(lag: (batch: number) => number, status: StreamView['status'] = 'running'): string[] {
  const batches = Array.from({ length: 12 }, (_, batchId) => ({
    batchId,
    endedAt: at(0),
    durationMs: 100,
    rows: 500,
    lag: lag(batchId),
    lateRows: 0,
    deadLetters: 0,
  }));
  return streamFindings({ status, batches } as StreamView).map(({ title }) => title);
}

test('a running stream falls behind only if its lag keeps growing, by more than a batch', () => {
  expect(titlesWith((batch) => batch * 200)).toEqual(['Falling behind']);
  expect(titlesWith((batch) => batch)).toEqual([]);
  expect(titlesWith((batch) => (batch === 11 ? 9000 : 0))).toEqual([]);
  expect(titlesWith((batch) => 9000 - batch * 200)).toEqual([]);
  expect(titlesWith((batch) => batch * 200, 'interrupted')).toEqual(['Interrupted']);
});
