import { expect, onTestFinished, test, vi } from 'vitest';
import { type JobOutput, type JobUpdate, KEEP_ALIVE_MS } from '#plan';
import { JobFeed } from './job-feed.js';

function jobOf(count: number, inline = ''): JobOutput[] {
  return [
    ...Array.from({ length: count }, (_, at): JobOutput => ({
      type: 'committed',
      sequence: at,
      partition: at,
      rows: { inline },
    })),
    { type: 'ended', sequence: count, end: { status: 'succeeded' } },
  ];
}

const storeOf = (stored: JobOutput[]) => vi.fn(async (from: number, limit: number) => stored.slice(from, from + limit));

async function rest(batches: AsyncGenerator<JobUpdate[]>): Promise<JobUpdate[]> {
  const updates: JobUpdate[] = [];
  for await (const batch of batches) updates.push(...batch);
  return updates;
}

test('a reader that resumes gets stored and live outputs once each, wherever they meet', async () => {
  const outputs = jobOf(300);
  for (const firstLive of [0, 11, 139, 300, 301]) {
    const feed = new JobFeed(10, storeOf(outputs));
    for (const output of outputs.slice(firstLive)) feed.push(output);
    expect(await rest(feed.batches())).toEqual(outputs.slice(11));
  }
});

test('what a slow reader has no room for is read from the store', async () => {
  const outputs = jobOf(20, 'x'.repeat(1024 * 1024));
  const read = storeOf(outputs);
  const feed = new JobFeed(-1, read);
  for (const output of outputs) feed.push(output);
  expect(await rest(feed.batches())).toEqual(outputs);
  expect(read.mock.calls.map(([from]) => from)).toEqual([4]);
});

test('only the latest progress is sent, and before the end', async () => {
  const progress = (completedTasks: number): JobUpdate => ({
    type: 'progress',
    progress: { completedTasks, runningTasks: 0, totalTasks: 2, completedStages: 0, totalStages: 1 },
  });
  const [ended] = jobOf(0);
  const feed = new JobFeed(-1, storeOf([ended]));
  for (const update of [progress(1), progress(2), ended]) feed.push(update);
  expect(await rest(feed.batches())).toEqual([progress(2), ended]);
});

test('a quiet job gives keep-alives until the feed is closed', async () => {
  vi.useFakeTimers();
  onTestFinished(() => void vi.useRealTimers());
  const feed = new JobFeed(-1, storeOf([]));
  const batches = feed.batches();
  const first = batches.next();
  await vi.advanceTimersByTimeAsync(KEEP_ALIVE_MS);
  expect(await first).toEqual({ done: false, value: [] });
  const others = rest(batches);
  feed.close();
  expect(await others).toEqual([]);
});
