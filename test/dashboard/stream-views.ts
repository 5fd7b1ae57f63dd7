/** Streams as the API describes them, for a page whose requests are answered by the test. */
import type { BatchProgress, StreamView } from '#plan';

export function streamView(name: string, own: Partial<StreamView> = {}): StreamView {
  const at = (secondsAgo: number) => new Date(Date.now() - secondsAgo * 1000).toISOString();
  const batches = Array.from({ length: 60 }, (_, index): BatchProgress => ({
    batchId: 941 + index,
    endedAt: at(60 - index),
    durationMs: 400 + ((index * 37) % 150) + Math.max(0, index - 45) * 30,
    rows: 5000 + ((index * 613) % 900),
    lag: Math.max(0, index - 45) * 1500,
    lateRows: index === 50 ? 12 : 0,
    deadLetters: index === 58 ? 3 : 0,
  }));
  return {
    name,
    status: 'running',
    source: 'clicks',
    program: 'clicks.js',
    startedAt: at(1000),
    updatedAt: at(1),
    rowsPerSecond: 5400,
    lag: 21_000,
    watermark: at(30),
    totals: { batches: 1000, rows: 5_400_000, lateRows: 48, deadLetters: 7 },
    state: { entries: 250_000, bytes: 12e6 },
    batches,
    ...own,
  };
}
