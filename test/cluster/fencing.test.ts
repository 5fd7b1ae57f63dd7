import { setTimeout as sleep } from 'node:timers/promises';
import { expect, onTestFinished, test } from 'vitest';
import { Leadership } from '#cluster-store';
import type { Change } from '#plan';
import { eventually, migratedDatabase, proxied } from './fixture.js';

const opening = (context: string): Change[] => [{ kind: 'context', context, name: '' }];

function candidate(url: string, leaseMs = 60_000): Leadership {
  const leadership = new Leadership(url, leaseMs);
  onTestFinished(() => leadership.resign('The test is over.'));
  return leadership;
}

test('one leads at a time, and the next in a later epoch', async () => {
  const { url } = await migratedDatabase();
  const [first, second] = [candidate(url), candidate(url)];
  expect([await first.win('first'), await second.win('second')]).toEqual([true, false]);
  first.resign('Making way.');
  await eventually(async () => expect(await second.win('second')).toBe(true));
  expect([first.epoch, second.epoch]).toEqual([1, 2]);
  await expect(first.commit(opening('late'))).rejects.toThrow('Making way.');
});

test('a leader whose epoch has passed stores nothing, even while its lease runs', async () => {
  const { url, query } = await migratedDatabase();
  const leadership = candidate(url);
  await leadership.win('leader');
  await leadership.commit(opening('early'));
  await query('UPDATE leadership SET epoch = epoch + 1');
  await expect(leadership.commit(opening('late'))).rejects.toThrow('Another scheduler has taken the lead.');
  expect(leadership.ended.aborted).toBe(true);
  expect(await query('SELECT id FROM contexts')).toEqual([{ id: 'early' }]);
});

test('a commit into a silent connection fails, and voids the claim', async () => {
  const proxy = await proxied((await migratedDatabase()).url);
  const leadership = candidate(proxy.url, 2000);
  await leadership.win('leader');
  proxy.blackHole();
  await expect(leadership.commit(opening('lost'))).rejects.toThrow('cannot be reached');
  expect(leadership.ended.aborted).toBe(true);
});

test('an idle leader keeps its place, and a silent one loses it and knows', async () => {
  const { url } = await migratedDatabase();
  const proxy = await proxied(url);
  const leaseMs = 3000;
  const [leader, standby] = [candidate(proxy.url, leaseMs), candidate(url, leaseMs)];
  await leader.win('leader');
  await sleep(1.2 * leaseMs);
  expect(await standby.win('standby')).toBe(false);
  await leader.commit(opening('alive'));

  proxy.blackHole();
  await eventually(async () => expect(await standby.win('standby')).toBe(true));
  await eventually(() => expect(leader.ended.aborted).toBe(true));
  expect((await standby.snapshot()).contexts).toEqual(['alive']);
});
