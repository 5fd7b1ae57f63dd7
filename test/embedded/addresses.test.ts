/** Where things are in the build: what released drivers look for, and what `import 'millrace'` leaves unloaded. */
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { importValue } from '../../dist/libs/closure/src/worker/imports.js';
import { ROOT, runProgram } from './program.js';
import { SENT, USED_BY_METHODS } from './released-addresses.js';

const addresses = [...Object.entries(SENT), ...Object.entries(USED_BY_METHODS)];

test.each(addresses)('%s has what a released driver asks of it', async (file, paths) => {
  // An incremental build keeps the output of a file that has moved.
  expect(existsSync(join(ROOT, file.replace(/\.js$/, '.ts')))).toBe(true);
  for (const path of paths) {
    const { value } = await importValue({ module: { kind: 'millrace', file }, path: path.split('.') });
    expect(value).toBeDefined();
  }
});

test('the entry loads no client of Kafka or Postgres until a connector needs it', async () => {
  const { stdout } = await runProgram(`
    import { createRequire } from 'node:module';
    import 'millrace';
    const { cache, resolve } = createRequire(${JSON.stringify(ROOT)});
    const loaded = () => ['kafkajs', 'pg'].filter((name) => resolve(name) in cache);
    const before = loaded();
    await import(resolve('./dist/libs/kafka/src/connector/offsets.js'));
    await import(resolve('./dist/libs/postgres/src/connector/ranges.js'));
    console.log(JSON.stringify([before, loaded()]));
  `);
  expect(JSON.parse(stdout)).toEqual([[], ['kafkajs', 'pg']]);
});
