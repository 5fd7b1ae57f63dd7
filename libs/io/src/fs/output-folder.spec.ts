import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setImmediate } from 'node:timers/promises';
import { pathToFileURL } from 'node:url';
import { describe, expect, it } from 'vitest';
import { failure } from '../testing/failure.js';
import { scratch } from '../testing/scratch.js';
import { OutputFolder } from './output-folder.js';
import { PartFile } from './part-file.js';

function attempt(folder: OutputFolder, partition: number, text: string): string {
  const file = new PartFile(folder.path, partition);
  file.write(Buffer.from(text));
  return file.close();
}

describe('OutputFolder', () => {
  it('publishes the winning attempts and nothing else', async () => {
    const folder = await OutputFolder.create('a/out', scratch());
    attempt(folder, 0, 'loser');
    const straggler = new PartFile(folder.path, 1);
    await folder.commit([attempt(folder, 0, 'winner'), attempt(folder, 1, '')]);
    straggler.write(Buffer.from('late'));
    straggler.close();

    expect(() => new PartFile(folder.path, 1)).toThrow(failure('MILLRACE_IO', 'job has ended'));
    const contents = readdirSync(folder.path).map((name) => [name, readFileSync(join(folder.path, name), 'utf8')]);
    expect(Object.fromEntries(contents)).toEqual({ _SUCCESS: '', 'part-00000': 'winner', 'part-00001': '' });
  });

  it('takes a file URL, and commits no partitions', async () => {
    const path = join(scratch(), 'my out');
    await (await OutputFolder.create(pathToFileURL(path).href, '/')).commit([]);
    expect(readdirSync(path)).toEqual(['_SUCCESS']);
  });

  it.each(['file', 'empty', '.'])('refuses the existing path %s and leaves it alone', async (path) => {
    const cwd = scratch({ file: 'kept' });
    mkdirSync(join(cwd, 'empty'));
    await expect(OutputFolder.create(path, cwd)).rejects.toThrow(failure('MILLRACE_OUTPUT_EXISTS', cwd));
    expect(readdirSync(cwd, { recursive: true }).sort()).toEqual(['empty', 'file']);
  });

  it('lets exactly one of several saves claim a path', async () => {
    const cwd = scratch();
    const outcomes = await Promise.allSettled([1, 2, 3, 4].map(() => OutputFolder.create('a/b/out', cwd)));
    const codes = outcomes.flatMap((outcome) => (outcome.status === 'rejected' ? [outcome.reason.code] : []));
    expect(codes).toEqual(Array(3).fill('MILLRACE_OUTPUT_EXISTS'));
  });

  it('explains a path that cannot be made, and leaves no parents behind', async () => {
    const cwd = scratch({ file: '' });
    await expect(OutputFolder.create('file/out', cwd)).rejects.toThrow(failure('MILLRACE_IO', 'file/out'));
    await expect(OutputFolder.create(`a/${'x'.repeat(300)}`, cwd)).rejects.toThrow(failure('MILLRACE_IO'));
    await expect(OutputFolder.create('hdfs://name/out', cwd)).rejects.toThrow(failure('MILLRACE_INVALID_ARGUMENT'));
    expect(readdirSync(cwd)).toEqual(['file']);
  });

  it('aborts while attempts keep starting, and removes the parents that it made', async () => {
    const cwd = scratch();
    const folder = await OutputFolder.create('a/b/out', cwd);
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
    const folder = await OutputFolder.create('a/out', cwd);
    writeFileSync(join(cwd, 'a/other'), '');
    await folder.abort();
    expect(readdirSync(join(cwd, 'a'))).toEqual(['other']);
  });

  it('does not touch a later save when aborted again', async () => {
    const cwd = scratch();
    const first = await OutputFolder.create('out', cwd);
    await first.abort();
    await OutputFolder.create('out', cwd);
    await first.abort();
    await expect(first.commit([])).rejects.toThrow(failure('MILLRACE_INTERNAL'));
    expect(readdirSync(join(cwd, 'out'))).toEqual(['_temporary']);
  });

  it('writes no _SUCCESS when a part is missing, and can then be aborted', async () => {
    const folder = await OutputFolder.create('out', scratch());
    const files = [attempt(folder, 0, 'a'), attempt(folder, 1, 'b')];
    rmSync(join(folder.path, '_temporary', files[1]));
    await expect(folder.commit(files)).rejects.toThrow(failure('MILLRACE_IO', 'every executor must see'));
    expect(readdirSync(folder.path)).not.toContain('_SUCCESS');
    await folder.abort();
    expect(existsSync(folder.path)).toBe(false);
  });

  it('undoes a commit that is under way', async () => {
    const folder = await OutputFolder.create('out', scratch());
    await Promise.all([folder.commit([attempt(folder, 0, 'a')]), folder.abort()]);
    expect(existsSync(folder.path)).toBe(false);
  });

  it('commits only names that an attempt of that partition could return', async () => {
    const cwd = scratch({ other: '' });
    const [first, second] = [await OutputFolder.create('a', cwd), await OutputFolder.create('b', cwd)];
    await expect(first.commit(['../../other'])).rejects.toThrow(failure('MILLRACE_INTERNAL'));
    await expect(second.commit([attempt(second, 1, '')])).rejects.toThrow(failure('MILLRACE_INTERNAL'));
  });
});
