import { execFileSync } from 'node:child_process';
import { symlinkSync } from 'node:fs';
import { join, relative } from 'node:path';
import { pathToFileURL } from 'node:url';
import { describe, expect, it } from 'vitest';
import { failure } from '../testing/failure.js';
import { scratch } from '../testing/scratch.js';
import { listFiles } from './list-files.js';

const NAMES = [
  ...['in/b.txt', 'in/a.txt', 'in/C.log', 'in/_SUCCESS', 'in/.a.crc', 'in/_temporary/part'],
  ...['years/2023/x', 'years/2024/y', 'years/_old/z', 'deep/top', 'deep/1/2/low'],
  ...['odd/a,b', 'odd/[1]', 'odd/1', 'odd/c (2)+#%', 'odd/😀', '{set} [1]/file'],
];

const tree = (): string => scratch(Object.fromEntries(NAMES.map((name) => [name, 'text\n'])));

async function list(path: string, cwd: string): Promise<string[]> {
  return (await listFiles(path, cwd)).map((file) => relative(cwd, file.path));
}

describe('listFiles', () => {
  it('gives absolute paths and sizes', async () => {
    const cwd = scratch({ file: '0123456789' });
    expect(await listFiles('file', cwd)).toEqual([{ path: join(cwd, 'file'), size: 10, version: expect.any(String) }]);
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

  it('has no files for a folder without data', async () => {
    expect(await list('.', scratch({ _SUCCESS: '' }))).toEqual([]);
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
    ['in,gs://bucket/key', 'MILLRACE_INVALID_ARGUMENT', 'gs:// paths are not supported'],
    ['s3://key:secret@bucket/a', 'MILLRACE_INVALID_ARGUMENT', 'with no user or password'],
    ['s3://bucket/a/../b', 'MILLRACE_INVALID_ARGUMENT', 'cannot have . or ..'],
    ['hdfs://name/a', 'MILLRACE_INVALID_SETTING', 'MILLRACE_HDFS_HTTP_URL'],
    ['file://in/a.txt', 'MILLRACE_INVALID_ARGUMENT', 'file:///absolute/path'],
  ])('refuses %j', async (path, code, text) => {
    await expect(list(path, tree())).rejects.toThrow(failure(code, text));
  });

  it.each(['entry', '.', '*'])('refuses a pipe or a broken link reached through %s', async (path) => {
    const [withPipe, withLink] = [scratch({ file: 'a' }), scratch({ file: 'a' })];
    execFileSync('mkfifo', [join(withPipe, 'entry')]);
    symlinkSync('none', join(withLink, 'entry'));
    await expect(list(path, withPipe)).rejects.toThrow(failure('MILLRACE_BAD_FILE', 'not a regular file'));
    await expect(list(path, withLink)).rejects.toThrow(failure('MILLRACE_PATH_NOT_FOUND', 'entry'));
  });
});
