import { execFileSync } from 'node:child_process';
import { symlinkSync } from 'node:fs';
import { join, relative } from 'node:path';
import { pathToFileURL } from 'node:url';
import { gzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { failure } from '../testing/failure.js';
import { scratch } from '../testing/scratch.js';
import { listTextSplits } from './list-text-splits.js';

const NAMES = [
  ...['in/b.txt', 'in/a.txt', 'in/C.log', 'in/_SUCCESS', 'in/.a.crc', 'in/_temporary/part'],
  ...['years/2023/x', 'years/2024/y', 'years/_old/z', 'deep/top', 'deep/1/2/low'],
  ...['odd/a,b', 'odd/[1]', 'odd/1', 'odd/c (2)+#%', 'odd/😀', '{set} [1]/file'],
];

const tree = (): string => scratch(Object.fromEntries(NAMES.map((name) => [name, 'text\n'])));

async function list(path: string, cwd: string): Promise<string[]> {
  return (await listTextSplits(path, 1, cwd)).map((split) => relative(cwd, split.path));
}

describe('listTextSplits', () => {
  it('gives absolute paths and byte ranges', async () => {
    const cwd = scratch({ file: '0123456789' });
    expect(await listTextSplits('file', 2, cwd)).toEqual([
      { path: join(cwd, 'file'), start: 0, end: 5 },
      { path: join(cwd, 'file'), start: 5, end: 10 },
    ]);
  });

  it.each([
    ['in', ['in/C.log', 'in/a.txt', 'in/b.txt']],
    ['in/*', ['in/C.log', 'in/a.txt', 'in/b.txt']],
    ['in/_SUCCESS', ['in/_SUCCESS']],
    ['in/?.txt', ['in/a.txt', 'in/b.txt']],
    ['in/[a-b].*', ['in/a.txt', 'in/b.txt']],
    ['in/[^a].txt', ['in/b.txt']],
    ['in/[!a].txt', ['in/b.txt']],
    ['in/{b,a,{a,none}}.txt', ['in/a.txt', 'in/b.txt']],
    ['{in/a.txt,years/2023}', ['in/a.txt', 'years/2023/x']],
    ['in/b.txt,in/{a.txt,C.log},in/b.txt', ['in/b.txt', 'in/C.log', 'in/a.txt', 'in/b.txt']],
    ['in,deep/../odd/1', ['in/C.log', 'in/a.txt', 'in/b.txt', 'odd/1']],
    ['years/*', ['years/2023/x', 'years/2024/y']],
    ['years/*/', ['years/2023/x', 'years/2024/y']],
    ['./in/../years/*/y', ['years/2024/y']],
    ['deep/**', ['deep/1/2/low', 'deep/top']],
    ['**/low', ['deep/1/2/low']],
    ['odd/a,b', ['odd/a,b']],
    ['odd/[1]', ['odd/[1]']],
    ['odd/[1],in/a.txt', ['odd/[1]', 'in/a.txt']],
    ['odd/\\[*', ['odd/[1]']],
    ['odd/? (2)+*', ['odd/c (2)+#%']],
    ['odd/?', ['odd/1', 'odd/😀']],
    ['{set} [1]/f*', ['{set} [1]/file']],
  ])('lists %s', async (path, expected) => {
    expect(await list(path, tree())).toEqual(expected);
  });

  it('does not read the working folder as a pattern', async () => {
    expect(await list('*', join(tree(), '{set} [1]'))).toEqual(['file']);
  });

  it('takes absolute patterns and file URLs', async () => {
    const cwd = tree();
    expect(await list(`${cwd}/in/*.log`, cwd)).toEqual(['in/C.log']);
    expect(await list(`{${cwd}/in/a.txt,in/b.txt}`, cwd)).toEqual(['in/a.txt', 'in/b.txt']);
    expect(await list(pathToFileURL(join(cwd, 'odd/c (2)+#%')).href, cwd)).toEqual(['odd/c (2)+#%']);
    expect(await list(`file://${cwd}/in/?.log,file:${cwd}/odd/1`, cwd)).toEqual(['in/C.log', 'odd/1']);
  });

  it('follows symbolic links, but not round a loop', async () => {
    const cwd = scratch({ 'real/file': 'a', 'links/own': 'b' });
    symlinkSync('../real', join(cwd, 'links/folder'));
    symlinkSync('../real/file', join(cwd, 'links/link'));
    expect(await list('links/folder', cwd)).toEqual(['links/folder/file']);
    expect(await list('links/*', cwd)).toEqual(['links/folder/file', 'links/link', 'links/own']);
    symlinkSync('.', join(cwd, 'links/loop'));
    expect(await list('links/**', cwd)).toEqual(['links/folder/file', 'links/link', 'links/own']);
  });

  it('has no splits for a folder without data', async () => {
    expect(await list('.', scratch({ _SUCCESS: '', empty: '' }))).toEqual([]);
  });

  it.each([
    ['none', 'MILLRACE_PATH_NOT_FOUND', 'none does not exist'],
    ['in/a.txt/below', 'MILLRACE_PATH_NOT_FOUND', 'does not exist'],
    ['in,none', 'MILLRACE_PATH_NOT_FOUND', 'none does not exist'],
    ['in/*.csv', 'MILLRACE_PATH_NOT_FOUND', 'matches nothing'],
    ['in/_S*', 'MILLRACE_PATH_NOT_FOUND', 'are skipped'],
    ['years', 'MILLRACE_BAD_FILE', 'holds another folder, 2023'],
    ['', 'MILLRACE_INVALID_ARGUMENT', 'not empty'],
    ['in,', 'MILLRACE_INVALID_ARGUMENT', 'empty entry'],
    ['in/[z-a]', 'MILLRACE_INVALID_ARGUMENT', 'backwards'],
    ['in,s3a://bucket/key', 'MILLRACE_INVALID_ARGUMENT', 's3a:// paths are not supported'],
    ['file://in/a.txt', 'MILLRACE_INVALID_ARGUMENT', 'file:///absolute/path'],
  ])('refuses %j', async (path, code, text) => {
    await expect(list(path, tree())).rejects.toThrow(failure(code, text));
  });

  it.each([0, 1.5, NaN])('refuses %d partitions', async (count) => {
    await expect(listTextSplits('in', count, tree())).rejects.toThrow(failure('MILLRACE_INVALID_ARGUMENT'));
  });

  it.each([
    ['a.GZ', Buffer.from('text'), 'compressed'],
    ['a.txt', gzipSync('text'), 'gzip'],
    ['a.txt', Buffer.from('\ufefftext', 'utf16le'), 'UTF-16'],
    ['a.txt', Buffer.from('\ufefftext', 'utf16le').swap16(), 'UTF-16'],
  ])('refuses %s that is not UTF-8 text', async (name, bytes, text) => {
    await expect(list('.', scratch({ [name]: bytes }))).rejects.toThrow(failure('MILLRACE_BAD_FILE', text));
  });

  it.each(['entry', '.', '*'])('refuses a pipe or a broken link reached through %s', async (path) => {
    const [withPipe, withLink] = [scratch({ file: 'a' }), scratch({ file: 'a' })];
    execFileSync('mkfifo', [join(withPipe, 'entry')]);
    symlinkSync('none', join(withLink, 'entry'));
    await expect(list(path, withPipe)).rejects.toThrow(failure('MILLRACE_BAD_FILE', 'not a regular file'));
    await expect(list(path, withLink)).rejects.toThrow(failure('MILLRACE_PATH_NOT_FOUND', 'entry'));
  });
});
