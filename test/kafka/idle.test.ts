import { setTimeout as sleep } from 'node:timers/promises';
import { expect, onTestFinished, test, vi } from 'vitest';
import { ShuffleJanitor } from '#cluster-topics';
import { closedAfterTest, withTopics } from './fixture.js';

test('a connection that has been used arms no timers while it is idle', async () => {
  const { settings } = await withTopics();
  await closedAfterTest(new ShuffleJanitor(settings)).endOffsets();
  const arm = vi.spyOn(globalThis, 'setTimeout');
  onTestFinished(() => arm.mockRestore());
  await sleep(100);
  expect(arm.mock.calls.filter(([callback]) => String(callback).includes('checkPendingRequests'))).toEqual([]);
});
