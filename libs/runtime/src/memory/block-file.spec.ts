import { readFileSync, rmSync, truncateSync, writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { spillers } from '../testing/spills.js';
import { BlockFile } from './block-file.js';

function written() {
  const file = spillers()(0).spillFile();
  file.append(Buffer.from('one'), Buffer.from('two'));
  file.append(Buffer.from('three'));
  return file;
}

test('blocks come back in order', () => {
  expect([...written().read()].map(String)).toEqual(['one', 'two', 'three']);
});

test('a change to any byte is noticed', () => {
  const file = written();
  const intact = readFileSync(file.path);
  for (const at of intact.keys()) {
    writeFileSync(
      file.path,
      intact.map((byte, index) => (index === at ? byte ^ 1 : byte)),
    );
    expect(() => [...file.read()]).toThrow(/is damaged/);
  }
});

test.each([(path) => truncateSync(path, 11), rmSync])('a file that is cut short or gone is not intact', (damage) => {
  const file = written();
  expect(file.isIntact()).toBe(true);
  damage(file.path);
  expect(file.isIntact()).toBe(false);
});

test('a failed write names the path and the remedy', () => {
  const path = `${written().path}/inside-a-file`;
  expect(() => new BlockFile(path).append(Buffer.from('x'))).toThrow(/inside-a-file.*set tempDir/);
});
