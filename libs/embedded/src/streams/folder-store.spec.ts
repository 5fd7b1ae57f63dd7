import { mkdtempSync, readdirSync, rmSync, utimesSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { FolderStreamStore } from './folder-store.js';

const taken = { code: 'MILLRACE_STREAM_TAKEN' };
const link = (n: number) => ({ id: `${n}`, parent: '' });
const version = (n: number) => ({ record: { body: n, pieces: [] }, state: { heads: [], spent: [['log', `${n}`]] } });

async function commit(store, n: number) {
  await store.logs.write('log', link(n), Buffer.from([n]));
  await store.save(version(n));
}

function scene() {
  const root = mkdtempSync(join(tmpdir(), 'millrace-streams-'));
  onTestFinished(() => rmSync(root, { recursive: true }));
  const folder = join(root, 'streams', 's');
  const lapse = () => readdirSync(folder).forEach((name) => utimesSync(join(folder, name), 1, 1));
  return { folder, lapse, store: () => new FolderStreamStore(root, 's') };
}

test('of many that ask at once, one gets the name', async () => {
  const { store } = scene();
  const claims = await Promise.all(Array.from({ length: 8 }, () => store().claim()));
  expect(claims.filter(({ granted }) => granted)).toHaveLength(1);
});

test.each([0, 1, 3])('a query that was taken for dead changes nothing, %i commits later', async (commits) => {
  const { store, lapse } = scene();
  const [old, next] = [store(), store()];
  await old.claim();
  await commit(old, 0);
  expect((await next.claim()).granted).toBe(false);
  lapse();
  expect(await next.claim()).toEqual({ granted: true, record: version(0).record });
  for (let n = 1; n <= commits; n++) await commit(next, n);
  await expect(old.save({})).rejects.toMatchObject(taken);
  await expect(commit(old, 9)).rejects.toMatchObject(taken);
  await expect(old.save({})).rejects.toMatchObject(taken);
  lapse();
  const last = store();
  expect(await last.claim()).toEqual({ granted: true, record: version(commits).record });
  expect(await last.logs.read('log', link(commits))).toEqual(Buffer.from([commits]));
});

test('only the latest record and its pieces stay', async () => {
  const { store, folder } = scene();
  const own = store();
  await own.claim();
  writeFileSync(join(folder, 'piece-of-format-1'), '');
  await own.logs.write('stray', link(7), Buffer.from([7]));
  for (const n of [1, 2, 3]) await commit(own, n);
  await own.save({ ...version(3), state: { heads: [], spent: [], only: ['log'] } });
  expect(readdirSync(folder, { recursive: true }).sort()).toEqual([
    'record-4.json',
    'state',
    'state/log',
    'state/log/3.first',
  ]);
});

test.each([
  ['{"version":2}', 'MILLRACE_UNSUPPORTED_VERSION'],
  ['{"vers', 'MILLRACE_CORRUPT_DATA'],
])('the record %s is refused, and left as it is', async (text, code) => {
  const { store, folder } = scene();
  await store().claim();
  writeFileSync(join(folder, 'record-0.json'), text);
  await expect(store().claim()).rejects.toMatchObject({ code });
  expect(readdirSync(folder)).toEqual(['record-0.json']);
});
