import { readdirSync, readFileSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { OutputFolder } from '../local/output-folder.js';
import { failure } from '../testing/failure.js';
import { scratch } from '../testing/scratch.js';
import { rowText } from './row-text.js';
import { TextPartWriter } from './text-part-writer.js';

vi.mock('node:fs', async (original) => {
  const fs = await original<typeof import('node:fs')>();
  return { ...fs, writeSync: vi.fn(fs.writeSync) };
});
afterEach(() => void vi.mocked(writeSync).mockReset());

async function start(): Promise<{ writer: TextPartWriter; temporary: string }> {
  const { path } = await OutputFolder.create('out', scratch());
  return { writer: new TextPartWriter(path, 7), temporary: join(path, '_temporary') };
}

describe('TextPartWriter', () => {
  it('ends every row with LF, across batches and flushes', async () => {
    const { writer, temporary } = await start();
    const many = Array.from({ length: 30_000 }, (_, i) => `é${i}`);
    writer.write(['', ['a', 1]]);
    writer.write(many);
    expect(readFileSync(join(temporary, writer.close()), 'utf8')).toBe(`\n["a",1]\n${many.join('\n')}\n`);
  });

  it('finishes short writes', async () => {
    const { writer, temporary } = await start();
    const fs = await vi.importActual<typeof import('node:fs')>('node:fs');
    const oneByte = (fd: number, bytes: Uint8Array, offset: number): number => fs.writeSync(fd, bytes, offset, 1);
    vi.mocked(writeSync).mockImplementation(oneByte as unknown as typeof writeSync);
    writer.write(['日本', 'b']);
    expect(readFileSync(join(temporary, writer.close()), 'utf8')).toBe('日本\nb\n');
    expect(writeSync).toHaveBeenCalledTimes(9);
  });

  it('names the file when the disk is full, and leaves nothing to commit', async () => {
    const { writer, temporary } = await start();
    vi.mocked(writeSync).mockImplementationOnce(() => {
      throw new Error('ENOSPC: no space left on device, write');
    });
    expect(() => writer.write(['x'.repeat(100_000)])).toThrow(failure('MILLRACE_IO', join(temporary, 'part-00007')));
    expect(() => writer.close()).toThrow(failure('MILLRACE_INTERNAL'));
    expect(readdirSync(temporary)).toEqual([]);
  });

  it('discards its file, as often as asked', async () => {
    const { writer, temporary } = await start();
    writer.write(['a']);
    writer.discard();
    writer.discard();
    expect(readdirSync(temporary)).toEqual([]);
  });
});

describe('rowText', () => {
  it('agrees with JSON.stringify on JSON', () => {
    const property = fc.property(fc.jsonValue(), (value) => rowText([value]) === JSON.stringify([value]));
    expect(fc.check(property, { seed: 1, numRuns: 500 }).counterexample).toBeNull();
  });

  it.each([
    ['say "hi"', 'say "hi"'],
    [2n ** 70n, '1180591620717411303424'],
    [{ id: -5n, gone: undefined }, '{"id":-5}'],
    [['key', [1, undefined]], '["key",[1,null]]'],
    [[new Date(0), Object(1)], '["1970-01-01T00:00:00.000Z",1]'],
    [{ toJSON: () => ({ own: 1n }) }, '{"own":1}'],
  ])('writes %o', (row, text) => {
    expect(rowText(row)).toBe(text);
  });

  const cycle: unknown[] = [];
  cycle.push(cycle);

  it.each([
    [null, 'row is null'],
    [undefined, 'row is undefined'],
    [['k', new Map([[1, 2]])], 'row[1] is an instance of Map'],
    [['k', new Map([[1, 2]])], "The row: [ 'k', Map(1) { 1 => 2 } ]"],
    [{ tags: [new Set()] }, 'row.tags[0] is an instance of Set'],
    [{ run: Math.abs }, 'row.run is the function abs'],
    [[Symbol('s')], 'row[0] is a symbol'],
    [{ mean: NaN }, 'row.mean is NaN'],
    [[new Date(NaN)], 'an invalid Date'],
    [[/a/], 'RegExp'],
    [[new Error('lost')], 'Error'],
    [[new Float64Array(1)], 'Float64Array'],
    [[Promise.resolve()], 'a Promise'],
    [cycle, 'a cycle'],
  ])('refuses row %#', (row, text) => {
    expect(() => rowText(row)).toThrow(failure('MILLRACE_INVALID_ROW', text));
  });
});
