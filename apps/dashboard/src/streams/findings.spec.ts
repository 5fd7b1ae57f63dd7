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

test('state is blamed only if it takes most of a slow batch, and the remedy fits', () => {
  const textWith = (durationMs: number, stateMs: number, visited: number): string | undefined => {
    const state = { durationMs: stateMs, visited, writtenBytes: 10 };
    const batches = Array.from({ length: 5 }, () => ({
      durationMs,
      rows: 100,
      lag: 0,
      lateRows: 0,
      deadLetters: 0,
      state,
    }));
    return streamFindings({ status: 'running', batches, state: { entries: 200_000, bytes: 5e6 } } as StreamView)[0]
      ?.text;
  };
  expect(textWith(1000, 800, 200_000)).toMatch(/200,000 entries .* 80% .* mapWithState/);
  expect(textWith(1000, 800, 100)).toMatch(/more memory/);
  expect(textWith(1000, 300, 200_000)).toBeUndefined();
  expect(textWith(20, 15, 200_000)).toBeUndefined();
});
