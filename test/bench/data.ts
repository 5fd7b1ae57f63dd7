/** The benchmarks' input files. Each is made once, in a cache outside the checkout. */
import { closeSync, existsSync, mkdirSync, openSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { CACHE } from '../infra/maven-jars.js';
import { succeed, tpchTools } from '../infra/python.js';

const DICTIONARY = '/usr/share/dictd/gcide.dict.dz';

function cached(name: string, pieces: () => Iterable<string | Buffer>): string {
  const path = join(CACHE, 'bench', name);
  if (existsSync(path)) return path;
  mkdirSync(join(CACHE, 'bench'), { recursive: true });
  const file = openSync(`${path}.draft`, 'w');
  for (const piece of pieces()) writeFileSync(file, piece);
  closeSync(file);
  renameSync(`${path}.draft`, path);
  return path;
}

/** Five copies of the dictionary at scale 1: 200 MB. */
export function words(scale: number): string {
  return cached(`words-${scale}.txt`, function* () {
    if (!existsSync(DICTIONARY))
      throw new Error(`${DICTIONARY} is missing. Install it with: apt-get install dict-gcide`);
    // Its few bytes that are not UTF-8 are replaced here, so that every engine reads the same characters.
    const text = gunzipSync(readFileSync(DICTIONARY)).toString();
    for (let left = 5 * scale; left > 0; left--) yield `${text.slice(0, text.length * Math.min(1, left))}\n`;
  });
}

/** Two million lines of 100 bytes at scale 1. Each has a key of ten random characters. */
export function records(scale: number): string {
  return cached(`records-${scale}.txt`, function* () {
    let state = 1;
    for (let block = 0; block < 200 * scale; block++) {
      const bytes = Buffer.alloc(1_000_000);
      for (let at = 0; at < bytes.length; at++) {
        state ^= state << 13;
        state ^= state >>> 17;
        state ^= state << 5;
        bytes[at] = at % 100 === 99 ? 10 : 33 + ((state >>> 8) % 94);
      }
      yield bytes;
    }
  });
}

/** A folder of 10,000 files at scale 1, each of 20 words. */
export function tinyFiles(scale: number): string {
  const path = join(CACHE, 'bench', `tiny-files-${scale}`);
  if (existsSync(path)) return path;
  mkdirSync(`${path}.draft`, { recursive: true });
  for (let file = 0; file < 10_000 * scale; file++) {
    const text = Array.from({ length: 20 }, (_, at) => `w${(file + at * 2500) % 50_000}`).join(' ');
    writeFileSync(join(`${path}.draft`, `${file}.txt`), text);
  }
  renameSync(`${path}.draft`, path);
  return path;
}

/** The folder of TPC-H's tables at scale 1, as Parquet. It has the 6 million line items as CSV and JSON Lines too. */
export async function tpch(): Promise<string> {
  const path = join(CACHE, 'bench', 'tpch');
  if (existsSync(path)) return path;
  const [bin, draft] = [await tpchTools(), `${path}.draft`];
  const generate = (...args: string[]) => succeed(join(bin, 'tpchgen-cli'), ...args, '--overwrite', '-o', draft);
  await generate('parquet');
  await generate('csv', '--tables', 'lineitem');
  const copy = `import duckdb, os, sys; os.chdir(sys.argv[1]); duckdb.sql("COPY (FROM 'lineitem.parquet') TO 'lineitem.jsonl'")`;
  await succeed(join(bin, 'python'), '-c', copy, draft);
  renameSync(draft, path);
  return path;
}
