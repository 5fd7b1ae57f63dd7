import { Arguments, isInteger, isOneOf } from '#arguments';
import type { Awaitable, OutputFormat, OutputJob, OutputTask, RowWriter } from './formats.js';
import { checkPair, invalidRow } from './records.js';
import { rowJson } from './text/row-text.js';

export interface PerKeyOptions {
  /** `folder`, the default, writes `KEY/part-00000`. `file` writes `KEY-00000`. */
  layout?: 'folder' | 'file';
  /** The most keys that one partition may have, since each keeps a writer open. Defaults to 2,000. */
  maxKeys?: number;
}

type Pair<V> = readonly [key: unknown, value: V];

const NOT_A_PAIR = 'PerKeyOutputFormat needs [key, value] pairs. Make them first, with map() or keyBy().';

/** With the part number and extensions, a name must fit in 255 bytes. */
const MAX_KEY_BYTES = 220;

/** Writes the values of each key to files of their own, in another format. */
export class PerKeyOutputFormat<V, Setup, Receipt> implements OutputFormat<Pair<V>, Setup, Receipt[]> {
  private readonly options: PerKeyOptions;

  constructor(
    private readonly format: OutputFormat<V, Setup, Receipt>,
    options?: PerKeyOptions,
  ) {
    const check = new Arguments('new PerKeyOutputFormat');
    check.function("the format's createWriter", format?.createWriter);
    this.options = check.checked(options, { layout: isOneOf('folder', 'file'), maxKeys: isInteger(1) });
  }

  setup(job: OutputJob<Pair<V>>): Awaitable<Setup> {
    return this.format.setup?.(jobOfValues(job)) as Awaitable<Setup>;
  }

  createWriter(task: OutputTask, setup: Setup): RowWriter<Pair<V>, Receipt[]> {
    const { layout = 'folder', maxKeys = 2000 } = this.options;
    const writers = new Map<string, RowWriter<V, Receipt>>();
    const open = async (key: string, row: unknown): Promise<RowWriter<V, Receipt>> => {
      if (writers.size === maxKeys)
        throw invalidRow(
          `A partition has over ${maxKeys} keys. Spread them with partitionBy, or raise { maxKeys }.`,
          row,
        );
      const name = escaped(key);
      if (Buffer.byteLength(name) > MAX_KEY_BYTES)
        throw invalidRow(`A key is too long to name a file: the limit is ${MAX_KEY_BYTES} bytes. Shorten it.`, row);
      const rename = (file: string): string =>
        layout === 'folder' ? `${name}/${file}` : `${name}-${file.replace(/^part-/, '')}`;
      const writer = await this.format.createWriter(
        { ...task, createFile: (file) => task.createFile(rename(file)) },
        setup,
      );
      return writers.set(key, writer).get(key)!;
    };
    return {
      async write(rows) {
        for (const [key, pairs] of byKey(rows))
          await (writers.get(key) ?? (await open(key, pairs[0]))).write(pairs.map(([, value]) => value));
      },
      async close() {
        const receipts: Receipt[] = [];
        for (const writer of writers.values()) receipts.push(await writer.close());
        return receipts;
      },
      abort: async () => void (await Promise.all([...writers.values()].map(async (writer) => writer.abort?.()))),
    };
  }

  commit(receipts: Receipt[][], setup: Setup, job: OutputJob<Pair<V>>): Awaitable<void> {
    return this.format.commit?.(receipts.flat(), setup, jobOfValues(job));
  }

  abort(setup: Setup, job: OutputJob<Pair<V>>): Awaitable<void> {
    return this.format.abort?.(setup, jobOfValues(job));
  }
}

function jobOfValues<V>(job: OutputJob<Pair<V>>): OutputJob<V> {
  return { ...job, peek: (fn) => job.peek((onValues<V, ReturnType<typeof fn>>).bind(undefined, fn)) };
}

/** Exported, as is every function of ours that a task is sent, so that it travels by name. */
export function onValues<V, Result>(fn: (values: V[]) => Result, rows: Pair<V>[]): Result {
  return fn(rows.map((row) => checkPair(row, NOT_A_PAIR)[1]));
}

function byKey<V>(rows: Pair<V>[]): Map<string, Pair<V>[]> {
  const groups = new Map<string, Pair<V>[]>();
  for (const row of rows) {
    const [key] = checkPair(row, NOT_A_PAIR);
    const text = typeof key === 'string' ? key : key instanceof Date ? key.toISOString() : rowJson(key ?? null);
    if (groups.has(text)) groups.get(text)!.push(row);
    else groups.set(text, [row]);
  }
  return groups;
}

/**
 * A key as one name that is not hidden and has no wildcard. `decodeURIComponent` gives the key back, but for `%empty`
 * and half of a surrogate pair.
 */
function escaped(key: string): string {
  const unsafe = /^[._ ]|[. ]$|[\p{Cc}\p{Cs}%/\\:*?"<>|[\]{},]/gu;
  const escape = (character: string): string =>
    /\p{Cs}/u.test(character)
      ? `%u${character.charCodeAt(0).toString(16)}`
      : Buffer.from(character).toString('hex').toUpperCase().replace(/../g, '%$&');
  return key === '' ? '%empty' : key.replace(unsafe, escape);
}
