import { existsSync, mkdirSync, readdirSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { listFiles } from '../fs/list-files.js';
import { localFileSystem } from '../fs/local.js';
import { drafted, interruptEach, seenIn, stepping, STORIES } from '../testing/interruptions.js';
import { scratch } from '../testing/scratch.js';

const { before, files, after } = STORIES.overwrite;

async function saved() {
  const path = join(scratch(), 'out');
  await (
    await drafted(path, 'error', before)
  )();
  return path;
}

/** An overwrite that stops for good once it has published one of its two files. */
async function halfPublished() {
  const path = await saved();
  let isDead = false;
  const dying = () => {
    if ((isDead ||= existsSync(join(path, 'k=3')))) throw new Error('stopped');
  };
  await expect(stepping(path, {}, dying, await drafted(path, 'overwrite', files))).rejects.toThrow('stopped');
  return path;
}

/** Makes every wait for a lease end at its second look. */
function hurryLeases() {
  let now = 0;
  const spy = vi.spyOn(performance, 'now').mockImplementation(() => (now += 60_000));
  onTestFinished(() => spy.mockRestore());
}

describe.each(Object.keys(STORIES))('a save in the mode %s', (mode) => {
  it.each([
    ['fails', false],
    ['dies', true],
  ])('is all or nothing, and can be retried, at whichever step it %s', async (_, dies) => {
    expect(await interruptEach(scratch(), { mode, dies })).toBeGreaterThan(10);
  });
});

it.each(['k=1', 'k=1/part-00000', '*/part-00000', '../*/k=1', '../**'])(
  'a read of %s undoes a dead save',
  async (inner) => {
    const path = await halfPublished();
    await listFiles(`${path}/${inner}`, '/');
    expect(readdirSync(path)).toEqual(['_SUCCESS', 'k=1', 'k=2']);
  },
);

it('a reader that may not undo it says so', async () => {
  const path = await halfPublished();
  const denied = () => Promise.reject(new Error('EROFS'));
  await expect(stepping(path, {}, denied, () => seenIn(path))).rejects.toThrow(/cut short.*right to change it/);
});

it('a save on another machine is undone once its lease has run out, and its drafts go after a week', async () => {
  const path = await halfPublished();
  const work = join(path, '_temporary-millrace');
  const id = `${Date.now()}-elsewhere`;
  for (const name of readdirSync(work)) renameSync(join(work, name), join(work, name.replace(/^[^.]+/, id)));
  const [fresh, stale] = [`${Date.now()}-another`, '1000-another'];
  for (const name of [fresh, stale]) mkdirSync(join(work, name));
  hurryLeases();
  expect([await seenIn(path), readdirSync(work)]).toEqual([before, [fresh]]);
});

it('a save that stood still and was taken for dead changes nothing when it wakes', async () => {
  const [path, later] = [await saved(), { 'k=1/part-00000': 'later' }];
  hurryLeases();
  let overtaken: Promise<void> | undefined;
  const { move } = localFileSystem;
  const spy = vi.spyOn(localFileSystem, 'move').mockImplementation(async (source, target) => {
    if (target.endsWith('k=3/part-00000'))
      await (overtaken ??= drafted(path, 'overwrite', later).then((commit) => commit()));
    return move(source, target);
  });
  onTestFinished(() => spy.mockRestore());
  await expect((await drafted(path, 'overwrite', files))()).rejects.toThrow('Cannot commit');
  expect(await seenIn(path)).toEqual(later);
});

it('a listing that a whole save overtakes is made again', async () => {
  const path = await saved();
  const { list } = localFileSystem;
  let isOvertaken = false;
  const spy = vi.spyOn(localFileSystem, 'list').mockImplementation(async (folder, names) => {
    if (folder.endsWith('k=2') && !isOvertaken) await ((isOvertaken = true), await drafted(path, 'overwrite', files))();
    return list(folder, names);
  });
  onTestFinished(() => spy.mockRestore());
  expect(await seenIn(path)).toEqual(after);
});

it('a reader that starts at any step of a save lists the old files or the new', async () => {
  const path = await saved();
  const listings: Promise<string[]>[] = [];
  const names = async () => (await listFiles(`${path}/*`, '/')).map((file) => file.path.slice(path.length + 1));
  await stepping(path, {}, () => void listings.push(names()), await drafted(path, 'overwrite', files));
  for (const listing of await Promise.all(listings)) expect([before, after].map(Object.keys)).toContainEqual(listing);
});

it("saves to a table and to one partition's folder take turns", async () => {
  const path = await saved();
  const commits = [
    await drafted(path, 'overwritePartitions', { 'k=1/part-00000': 'table', 'k=1/part-00001': 'table' }),
    await drafted(`${path}/k=1`, 'overwrite', { 'part-00000': 'own' }),
  ];
  await Promise.all(commits.map((commit) => commit()));
  expect([['own'], ['table', 'table']]).toContainEqual(Object.values(await seenIn(`${path}/k=1`)));
});

it('a record in a later format is not guessed at', async () => {
  const path = await halfPublished();
  const work = join(path, '_temporary-millrace');
  writeFileSync(join(work, readdirSync(work)[0], 'swap'), '{"version":2}');
  await expect(seenIn(path)).rejects.toThrow('Upgrade Millrace');
});
