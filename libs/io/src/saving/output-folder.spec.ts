import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setImmediate } from 'node:timers/promises';
import { pathToFileURL } from 'node:url';
import { describe, expect, it } from 'vitest';
import { failure } from '../testing/failure.js';
import { scratch } from '../testing/scratch.js';
import { AttemptFiles } from '../task/attempt-files.js';
import { noRemote } from '../testing/run.js';
import { resolveLocation } from '../fs/locations.js';
import { OutputFolder } from './output-folder.js';
import { partName } from '../fs/output-names.js';

async function create(path: string, cwd: string) {
  const folder = (await OutputFolder.at(resolveLocation(path, cwd)))!;
  const staging = await folder.open().catch((error) => folder.abort().then(() => Promise.reject(error)));
  return Object.assign(folder, { staging });
}

const filesIn = (folder) => new AttemptFiles(folder.staging, noRemote, scratch);

function attempt(folder: OutputFolder, partition: number, text: string, name = partName(partition)) {
  const files = filesIn(folder);
  files.create(name).write(text);
  return files.finish()[0];
}

describe('OutputFolder', () => {
  it('publishes the winning attempts and nothing else', async () => {
    const folder = await create('a/out', scratch());
    attempt(folder, 0, 'loser');
    const straggler = filesIn(folder).create('part-00001');
    await folder.commit([attempt(folder, 0, 'winner'), attempt(folder, 1, '')]);

    expect(() => straggler.write('late')).toThrow(failure('MILLRACE_IO', 'job has ended'));
    expect(() => attempt(folder, 1, 'later')).toThrow(failure('MILLRACE_IO', 'job has ended'));
    const contents = readdirSync(folder.path).map((name) => [name, readFileSync(join(folder.path, name), 'utf8')]);
    expect(Object.fromEntries(contents)).toEqual({ _SUCCESS: '', 'part-00000': 'winner', 'part-00001': '' });
  });

  it('takes a file URL, and commits no partitions', async () => {
    const path = join(scratch(), 'my out');
    await (await create(pathToFileURL(path).href, '/')).commit([]);
    expect(readdirSync(path)).toEqual(['_SUCCESS']);
  });

  it.each(['file', 'empty', '.'])('refuses the existing path %s and leaves it alone', async (path) => {
    const cwd = scratch({ file: 'kept' });
    mkdirSync(join(cwd, 'empty'));
    await expect(create(path, cwd)).rejects.toThrow(failure('MILLRACE_OUTPUT_EXISTS', cwd));
    expect(readdirSync(cwd, { recursive: true }).sort()).toEqual(['empty', 'file']);
  });

  it('lets exactly one of several saves have a path', async () => {
    const cwd = scratch();
    const save = (folder) => folder.commit([attempt(folder, 0, '')]).finally(() => folder.abort());
    const outcomes = await Promise.allSettled([1, 2, 3, 4].map(() => create('a/b/out', cwd).then(save)));
    const codes = outcomes.flatMap((outcome) => (outcome.status === 'rejected' ? [outcome.reason.code] : []));
    expect(codes).toEqual(Array(3).fill('MILLRACE_OUTPUT_EXISTS'));
  });

  it('explains a path that cannot be made, and leaves no parents behind', async () => {
    const cwd = scratch({ file: '' });
    await expect(create('file/out', cwd)).rejects.toThrow(failure('MILLRACE_IO', 'file/out'));
    await expect(create(`a/${'x'.repeat(300)}`, cwd)).rejects.toThrow(failure('MILLRACE_IO'));
    expect(readdirSync(cwd)).toEqual(['file']);
  });

  it('aborts while attempts keep starting, and removes the parents that it made', async () => {
    const cwd = scratch();
    const folder = await create('a/b/out', cwd);
    const aborting = folder.abort();
    const keepStarting = async (): Promise<void> => {
      for (;;) await setImmediate(attempt(folder, 0, 'late'));
    };
    await expect(keepStarting()).rejects.toThrow(failure('MILLRACE_IO'));
    await aborting;
    expect(readdirSync(cwd)).toEqual([]);
  });

  it('keeps what others have put in its parents', async () => {
    const cwd = scratch();
    const folder = await create('a/out', cwd);
    writeFileSync(join(cwd, 'a/other'), '');
    await folder.abort();
    expect(readdirSync(join(cwd, 'a'))).toEqual(['other']);
  });

  it('does not touch a later save when aborted again', async () => {
    const cwd = scratch();
    const first = await create('out', cwd);
    await first.abort();
    await create('out', cwd);
    await first.abort();
    await expect(first.commit([])).rejects.toThrow(failure('MILLRACE_INTERNAL'));
    expect(readdirSync(join(cwd, 'out'))).toEqual(['_temporary-millrace']);
  });

  it('writes no _SUCCESS when a part is missing, and can then be aborted', async () => {
    const folder = await create('out', scratch());
    const files = [attempt(folder, 0, 'a'), attempt(folder, 1, 'b')];
    rmSync(join(folder.staging, '_temporary', files[1].id));
    await expect(folder.commit(files)).rejects.toThrow(failure('MILLRACE_IO', 'every executor must see'));
    expect(readdirSync(folder.path)).not.toContain('_SUCCESS');
    await folder.abort();
    expect(existsSync(folder.path)).toBe(false);
  });

  it.each([
    '../up',
    '/root',
    'a//b',
    'a/./b',
    'a/../../b',
    'a\\..\\b',
    '',
    '_SUCCESS',
    '_temporary/x',
    'x'.repeat(256),
  ])('refuses the name %j, in the task and again in the driver', async (name) => {
    const folder = await create('out', scratch());
    expect(() => filesIn(folder).create(name)).toThrow(failure('MILLRACE_INVALID_ARGUMENT'));
    await expect(folder.commit([{ ...attempt(folder, 0, ''), name }])).rejects.toThrow(
      failure('MILLRACE_INVALID_ARGUMENT'),
    );
  });

  it('publishes nothing from outside _temporary, and no name twice', async () => {
    const cwd = scratch({ other: '' });
    const [first, second] = [await create('a', cwd), await create('b', cwd)];
    await expect(first.commit([{ name: 'x', id: '../../../../other' }])).rejects.toThrow(failure('MILLRACE_IO'));
    await expect(second.commit([attempt(second, 0, 'a', 'same'), attempt(second, 1, 'b', 'same')])).rejects.toThrow(
      failure('MILLRACE_INVALID_ARGUMENT', "two files named 'same'"),
    );
  });

  it('removes the folders inside it when a commit fails halfway', async () => {
    const cwd = scratch();
    const folder = await create('out', cwd);
    const drafts = ['a/b/c', 'a/d', 'a/d/e'].map((name) => attempt(folder, 0, '', name));
    await expect(folder.commit(drafts)).rejects.toThrow(failure('MILLRACE_IO'));
    await folder.abort();
    expect(readdirSync(cwd)).toEqual([]);
  });

  it('gives no draft once a write has failed, even if the format went on', async () => {
    const folder = await create('out', scratch());
    const files = filesIn(folder);
    const file = files.create('a');
    const draft = join(folder.staging, '_temporary', readdirSync(join(folder.staging, '_temporary'))[0]);
    rmSync(draft);
    expect(() => file.write('lost')).toThrow(failure('MILLRACE_IO'));
    writeFileSync(draft, '');
    file.write('kept');
    expect(() => files.finish()).toThrow(failure('MILLRACE_IO'));
    files.discard();
    expect(existsSync(draft)).toBe(false);
  });
});
