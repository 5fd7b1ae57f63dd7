import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync, rmSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import { deflateSync, gzipSync } from 'node:zlib';
import iconv from 'iconv-lite';
import { describe, expect, it } from 'vitest';
import { openFile } from '../task/file-readers.js';
import { failure } from '../testing/failure.js';
import { fileOf, noRemote, read, readSplits, write } from '../testing/run.js';
import { scratch } from '../testing/scratch.js';
import { TextInputFormat, WholeTextInputFormat } from './text-input.js';
import { TextOutputFormat } from './text-output.js';

const text = (options?) => new TextInputFormat(options);
const bad = (words) => failure('MILLRACE_BAD_FILE', words);

describe('lines', () => {
  it.each([
    ['a\nb\r\nc\rd', ['a', 'b', 'c', 'd']],
    ['\n\r\r\n', ['', '', '']],
    ['', []],
    ['\ufeff', []],
    ['\ufeff\n', ['']],
    ['\ufeffa\n\ufeffb', ['a', '\ufeffb']],
    ['naïve\u2028日本😀\n', ['naïve\u2028日本😀']],
  ])('reads %j at every split size', async (contents, lines) => {
    const path = fileOf(contents);
    for (const splits of [1, 2, 3, 100]) expect(await read(text(), path, splits)).toEqual(lines);
  });

  it('gives a line that starts on a boundary to the earlier split, as Hadoop does', async () => {
    expect((await readSplits(text(), fileOf('aa\nbb\ncc\n'), 3)).partitions).toEqual([['aa', 'bb'], ['cc'], []]);
  });

  it.each([
    ['\0', 'a\0b\0c\nd\0', ['a', 'b', 'c\nd']],
    ['\n\n', 'a\n\n\nb\n\n\n\nc', ['a', '\nb', '', 'c']],
  ])('ends records at %j', async (delimiter, contents, records) => {
    for (const splits of [1, 100]) expect(await read(text({ delimiter }), fileOf(contents), splits)).toEqual(records);
  });

  it('does not find a delimiter in the second byte of a GBK character', async () => {
    const path = fileOf(iconv.encode('億|二', 'gbk'));
    expect(readFileSync(path).filter((byte) => byte === 0x7c)).toHaveLength(2);
    expect(await read(text({ delimiter: '|', encoding: 'gbk' }), path, 5)).toEqual(['億', '二']);
  });

  it('reads a line that spans many pieces and splits, up to the limit', async () => {
    const long = 'é'.repeat(1_500_000);
    const path = fileOf(`ok\n${long}\r\nlast`);
    expect((await read(text(), path, 5)).map((line) => (line === long ? 'long' : line))).toEqual([
      'ok',
      'long',
      'last',
    ]);
    await expect(read(text({ maxRecordMb: 2 }), path)).rejects.toThrow(
      bad(`byte 3 of ${path} is longer than the limit of 2 MiB`),
    );
  });
});

describe('encodings', () => {
  const samples = {
    western: ['Crème brûlée, 5 €', '“Straße” – Köln'],
    chinese: ['姓名,城市', '张三,北京', '李四,上海'],
    japanese: ['これは日本語のテキストです。', 'カタカナとひらがな'],
    russian: ['Это обычный русский текст, который читается без ошибок.', 'Он достаточно длинный для проверки.'],
  };

  it.each(['utf-8', 'utf-16le', 'utf-16be', 'utf-32le', 'utf-32be'])(
    'follows the mark of %s, with no warning',
    async (name) => {
      const lines = [...samples.chinese, '😀\u0a0d'];
      const path = fileOf(iconv.encode(lines.join('\r\n'), name, { addBOM: true }));
      for (const splits of [1, 7])
        expect(await readSplits(text({ strict: true }), path, splits)).toMatchObject({ rows: lines, warnings: [] });
    },
  );

  it.each([
    ['windows-1252', samples.western],
    ['windows-1252', ['café']],
    ['gbk', samples.chinese],
    ['gbk', ['id,name', '1,王']],
    ['shift_jis', samples.japanese],
    ['windows-1251', samples.russian],
    ['utf-16le', samples.western],
    ['utf-16be', samples.chinese],
    ['utf-32le', samples.western],
  ])('guesses %s with a warning, unless it is strict or told', async (encoding, lines) => {
    const path = fileOf(iconv.encode(lines.join('\n'), encoding));
    const guessed = await readSplits(text(), path, 3);
    expect(guessed.rows).toEqual(lines);
    expect(guessed.warnings).toEqual([expect.stringMatching(new RegExp(`${path}.*${encoding}.*guess`, 'i'))]);
    expect(await readSplits(text({ encoding }), path, 3)).toMatchObject({ rows: lines, warnings: [] });
    await expect(read(text({ strict: true }), path)).rejects.toThrow(bad('{ encoding:'));
  });

  it.each([
    ['among UTF-8', Buffer.concat([Buffer.from('é ü '), Buffer.of(0xe9)]), 'é ü \ufffd'],
    ['among ASCII', Buffer.of(97, 0xff, 98), 'a\ufffdb'],
    ['far from the start', Buffer.from(`${'ascii\n'.repeat(20_000)}caf\xe9`, 'latin1'), 'caf\ufffd'],
  ])('replaces a stray byte %s with a warning, unless it is strict', async (_, bytes, last) => {
    const path = fileOf(bytes);
    const { rows, warnings } = await readSplits(text(), path, 2);
    expect([rows.at(-1), warnings]).toEqual([last, [expect.stringContaining(`${path} has bytes that are not valid`)]]);
    await expect(read(text({ strict: true }), path)).rejects.toThrow(bad('not valid utf-8'));
  });

  it('keeps a character that lies across two pieces of UTF-16', async () => {
    const line = `${'a'.repeat(32_767)}😀`;
    expect(await readSplits(text(), fileOf(Buffer.from(`\ufeff${line}`, 'utf16le')))).toMatchObject({
      rows: [line],
      warnings: [],
    });
  });

  it.each([
    ['a', Buffer.from('\ufeffab', 'utf16le').subarray(0, -1), 'truncated'],
    ['a', Buffer.from('PK\x03\x04rest'), 'archive or a spreadsheet'],
    ['a', Buffer.from('PAR1\x15'), 'parquetFile'],
    ['a.tar.gz', gzipSync('x'), 'archive'],
    ['a.GZ', Buffer.from('plain text'), 'not gzip'],
  ])('refuses what is not text: %s %#', async (name, bytes, words) => {
    await expect(read(text(), fileOf(bytes, name))).rejects.toThrow(bad(words));
  });
});

describe('compression', () => {
  const lines = Array.from({ length: 150_000 }, (_, i) => `é line ${(i * 7919) % 10_007}`);
  /** `one\ntwo\n` from the bzip2 command, and from a snappy framing writer. */
  const BZIP2 = Buffer.from(
    '425a6839314159265359a7142b77000002c180001002018480200021800c0238f51b8bb9229c2848538a15bb80',
    'hex',
  );
  const FRAMED = Buffer.from('ff060000734e61507059010c000031e4ccc96f6e650a74776f0a', 'hex');

  it.each([
    ['gzip', '.gz'],
    ['snappy', '.snappy'],
    ['zstd', '.zst'],
  ])('writes and reads %s, an empty file too, and refuses one that is cut short', async (codec, extension) => {
    const folder = await write(new TextOutputFormat({ codec }), lines, []);
    expect(readdirSync(folder)).toEqual(['_SUCCESS', `part-00000${extension}`, `part-00001${extension}`]);
    const { partitions } = await readSplits(text(), folder, 8);
    expect(partitions.map((rows) => rows.join())).toEqual([lines.join(), '']);
    const whole = readFileSync(join(folder, `part-00000${extension}`));
    for (const length of [3, 100, whole.length - 1])
      await expect(read(text(), fileOf(whole.subarray(0, length), `cut${extension}`))).rejects.toThrow(
        bad('truncated'),
      );
  });

  it.each([
    ['a.bz2', BZIP2],
    ['bzip2 with no extension', BZIP2],
    ['gzip with no extension', gzipSync('one\ntwo\n')],
    ['a.sz', FRAMED],
    ['a.deflate', deflateSync('one\ntwo\n')],
  ])('reads %s, also twice over, and sees damage', async (name, bytes) => {
    expect(await read(text(), fileOf(Buffer.concat([bytes, bytes]), name), 9)).toEqual(['one', 'two', 'one', 'two']);
    await expect(read(text(), fileOf(bytes.subarray(0, -3), name))).rejects.toThrow(bad('truncated'));
    await expect(read(text(), fileOf(bytes.with(-6, bytes.at(-6) ^ 0x10), name))).rejects.toThrow(bad('damaged'));
  });

  it('reads on after the zeros that pad a gzip stream', async () => {
    const padded = Buffer.concat([gzipSync('one\n'), Buffer.alloc(40_000)]);
    expect(await read(text(), fileOf(Buffer.concat([padded, padded]), 'a.gz'))).toEqual(['one', 'one']);
  });

  it('reads UTF-16 inside deflate', async () => {
    expect(await read(text(), fileOf(deflateSync(Buffer.from('\ufeffé\nb', 'utf16le')), 'a.deflate'))).toEqual([
      'é',
      'b',
    ]);
  });
});

describe('whole files', () => {
  it('decodes each, and keeps the empty ones', async () => {
    const folder = scratch({ a: '', 'b.gz': gzipSync('x\r\ny'), c: Buffer.from('\ufeffé', 'utf16le') });
    const { partitions } = await readSplits(new WholeTextInputFormat(), folder, 3);
    expect(partitions).toEqual([
      [[join(folder, 'a'), '']],
      [[join(folder, 'b.gz'), 'x\r\ny']],
      [[join(folder, 'c'), 'é']],
    ]);
  });

  it('stops inflating at the limit', async () => {
    const path = fileOf(gzipSync('x'.repeat(3_000_000)), 'a.gz');
    await expect(read(new WholeTextInputFormat({ maxRecordMb: 1 }), path)).rejects.toThrow(bad('limit of 1 MiB'));
  });
});

describe('a local file that changes after it is listed', () => {
  const reading = (path, size) => () => [...openFile({ path, size }, noRemote).chunks()].join('');

  it('is read only as far as it was long', () => {
    expect(reading(fileOf('old new'), 3)()).toBe('old');
  });

  it('is an error if it has shrunk, vanished or become a pipe', () => {
    const path = fileOf('line\n');
    truncateSync(path, 2);
    expect(reading(path, 5)).toThrow(bad('shorter'));
    rmSync(path);
    expect(reading(path, 5)).toThrow(failure('MILLRACE_PATH_NOT_FOUND', 'every executor must see'));
    execFileSync('mkfifo', [path]);
    expect(reading(path, 5)).toThrow(bad('not a regular file'));
  });
});
