import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { CsvOutputFormat } from './csv/csv-output.js';
import { PerKeyOutputFormat } from './per-key.js';
import { failure } from './testing/failure.js';
import { read, write } from './testing/run.js';
import { TextInputFormat } from './text/text-input.js';
import { TextOutputFormat } from './text/text-output.js';

const perKey = (options?) => new PerKeyOutputFormat(new TextOutputFormat(), options);

it('gives every key a folder of its own, inside the output, that a glob finds', async () => {
  const key = fc.array(
    fc.constantFrom('.', '..', '/', '\\', '_', '%', '2F', '\0', 'a', 'é', '*', ' ', ',', '_SUCCESS'),
    { minLength: 1, maxLength: 4 },
  );
  const property = fc.asyncProperty(
    fc.uniqueArray(
      key.map((parts) => parts.join('')),
      { minLength: 1 },
    ),
    async (keys) => {
      const folder = await write(
        perKey(),
        keys.map((key, at) => [key, at]),
      );
      expect(readdirSync(join(folder, '..'))).toEqual(['out']);
      expect(
        readdirSync(folder)
          .filter((name) => name !== '_SUCCESS')
          .map(decodeURIComponent)
          .sort(),
      ).toEqual(keys.toSorted());
      expect(await read(new TextInputFormat(), `${folder}/*`)).toHaveLength(keys.length);
    },
  );
  await fc.assert(property, { seed: 1, numRuns: 60 });
});

it('names files by key, in any format', async () => {
  const format = new PerKeyOutputFormat(new CsvOutputFormat(), { layout: 'file' });
  const folder = await write(
    format,
    [
      ['a', { n: 1 }],
      ['', { n: 2 }],
      ['a', { n: 3 }],
    ],
    [
      [7, { n: 4 }],
      [null, { n: 5 }],
    ],
  );
  expect(readdirSync(folder)).toEqual(['%empty-00000.csv', '7-00001.csv', '_SUCCESS', 'a-00000.csv', 'null-00001.csv']);
  expect(readFileSync(join(folder, 'a-00000.csv'), 'utf8')).toBe('n\n1\n3\n');
});

it.each([
  [
    [
      ['a', 1],
      ['b', 1],
      ['c', 1],
    ],
    '{ maxKeys }',
  ],
  [[['x'.repeat(300), 1]], 'too long'],
  [['a'], '[key, value] pairs'],
])('refuses %j', async (rows, words) => {
  await expect(write(perKey({ maxKeys: 2 }), rows)).rejects.toThrow(failure('MILLRACE_INVALID_ROW', words));
});
