import { execFileSync } from 'node:child_process';
import { existsSync, readdirSync, readlinkSync, rmSync, statSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import type { FileSplit } from '../splits.js';
import { failure } from '../testing/failure.js';
import { scratch } from '../testing/scratch.js';
import { MAX_LINE_BYTES, readLines } from './read-lines.js';

function fileOf(contents: string | Uint8Array): FileSplit {
  const path = join(scratch({ input: contents }), 'input');
  return { path, start: 0, end: statSync(path).size };
}

function cut({ path, end }: FileSplit, size: number): FileSplit[] {
  const count = Math.ceil(end / size);
  return Array.from({ length: count }, (_, i) => ({ path, start: i * size, end: Math.min(end, (i + 1) * size) }));
}

const linesOf = (split: FileSplit, pieceBytes?: number): string[] => [...readLines(split, pieceBytes)].flat();

describe('readLines', () => {
  it.each([
    ['a\nb\r\nc\rd', ['a', 'b', 'c', 'd']],
    ['a\n', ['a']],
    ['\n\r\r\n', ['', '', '']],
    ['', []],
    ['\ufeff', []],
    ['\ufeffa\n\ufeffb', ['a', '\ufeffb']],
    ['naïve\u2028日本😀\n', ['naïve\u2028日本😀']],
  ])('reads %j', (text, lines) => {
    expect(linesOf(fileOf(text))).toEqual(lines);
  });

  it('gives the same lines at every split size and piece size', () => {
    const { path } = fileOf('');
    const tokens = ['\n', '\r', '\r\n', 'a', 'long word', 'é', '😀', '\ufeff'].map((text) => Buffer.from(text));
    const contents = fc.array(fc.constantFrom(...tokens, Buffer.of(0xff), Buffer.of(0xe2, 0x82)), { maxLength: 16 });
    const property = fc.property(contents, fc.constantFrom(1, 2, 3, 5, 8, 1024), (parts, pieceBytes) => {
      const bytes = Buffer.concat(parts);
      writeFileSync(path, bytes);
      const expected = new TextDecoder().decode(bytes).split(/\r\n|\r|\n/);
      if (expected.at(-1) === '') expected.pop();
      for (let size = 1; size <= bytes.length; size++) {
        const splits = cut({ path, start: 0, end: bytes.length }, size);
        const batches = splits.flatMap((split) => [...readLines(split, pieceBytes)]);
        expect(batches.flat()).toEqual(expected);
        expect(batches).not.toContainEqual([]);
      }
    });
    fc.assert(property, { seed: 1, numRuns: 300 });
  });

  it('gives a line that starts on a boundary to the earlier split, as Hadoop does', () => {
    expect(cut(fileOf('aa\nbb\ncc\n'), 3).map((split) => linesOf(split))).toEqual([['aa', 'bb'], ['cc'], []]);
  });

  it('reads a line that spans many pieces and splits', () => {
    const long = 'é'.repeat(1_500_000);
    const lines = cut(fileOf(`first\n${long}\r\nlast`), 700_001).flatMap((split) => linesOf(split));
    expect(lines.map((line) => (line === long ? 'long' : line))).toEqual(['first', 'long', 'last']);
  });

  it('refuses a line past the limit', () => {
    const { path } = fileOf('ok\n');
    truncateSync(path, 3 + MAX_LINE_BYTES + 1);
    expect(() => linesOf({ path, start: 0, end: 10 })).toThrow(failure('MILLRACE_BAD_FILE', `byte 3 of ${path}`));
  });

  it.runIf(existsSync('/proc/self/fd'))('opens its file late, and closes it when ended early', () => {
    const split = fileOf('line\n'.repeat(100_000));
    const isOpen = (): boolean =>
      readdirSync('/proc/self/fd')
        .map((fd) => `/proc/self/fd/${fd}`)
        .some((link) => existsSync(link) && readlinkSync(link) === split.path);
    const lines = readLines(split);
    expect(isOpen()).toBe(false);
    expect(lines.next().value.length).toBeLessThan(100_000);
    expect(isOpen()).toBe(true);
    lines.return(undefined);
    expect(isOpen()).toBe(false);
  });

  it('says that executors must see a file that has vanished', () => {
    const split = fileOf('a\n');
    rmSync(split.path);
    expect(() => linesOf(split)).toThrow(failure('MILLRACE_PATH_NOT_FOUND', 'every executor must see'));
  });

  it('refuses a file that shrinks, before or while it is read', () => {
    const split = fileOf('line\n'.repeat(100_000));
    const started = readLines(split);
    started.next();
    truncateSync(split.path, 100_000);
    expect(() => [...started]).toThrow(failure('MILLRACE_BAD_FILE', 'shorter'));
    expect(() => linesOf(split)).toThrow(failure('MILLRACE_BAD_FILE', 'shorter'));
  });

  it('does not wait on a pipe that has replaced the file', () => {
    const split = fileOf('a\n');
    rmSync(split.path);
    execFileSync('mkfifo', [split.path]);
    expect(() => linesOf(split)).toThrow(failure('MILLRACE_BAD_FILE', 'not a regular file'));
  });
});
