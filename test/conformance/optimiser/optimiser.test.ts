import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { CsvInputFormat, type InputFormat } from 'millrace';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { fileContext, scratch, testContext } from '../fixture.js';
import { coded, failureOf, journal, rejectionOf, span } from '../observe.js';

const ctx = fileContext();

type Order = { id: number; city: string; total: number; note: string };
const orders: Order[] = span(0, 99).map((id) => ({ id, city: `c${id % 3}`, total: 10 * id, note: `n${id}` }));

async function ordersFile() {
  const path = join(scratch(), 'orders');
  await ctx.parallelize(orders, 1).saveAsParquet(path, { rowGroupSize: 10 });
  return path;
}

async function explained(rdd: { explain(): Promise<string> }) {
  const log = vi.spyOn(console, 'log').mockImplementation(() => {});
  onTestFinished(() => log.mockRestore());
  const text = await rdd.explain();
  expect(log).toHaveBeenLastCalledWith(text);
  return text.replace(/ at \S*optimiser\.test\.ts:\d+:\d+/g, '');
}

/** How many tasks an action runs. */
async function tasksOf(action: (options: object) => Promise<unknown>) {
  let tasks = 0;
  await action({ onProgress: ({ totalTasks }) => (tasks = totalTasks) });
  return tasks;
}

describe('explain', () => {
  test('gives the stages, the fields, and what is skipped', async () => {
    const [path, least] = [await ordersFile(), 750];
    const gross = ({ total }: Order) => 1.2 * total;
    const totals = ctx
      .parquetFile<Order>(path)
      .filter((order) => order.total >= least)
      .groupBy((order) => order.city, 2)
      .mapValues((all) => all.reduce((sum, order) => sum + gross(order), 0));
    expect((await explained(totals)).split('\n')).toEqual([
      'Stage 1: 10 tasks',
      '  parquetFile',
      '    reads city, total',
      '    skips rows unless total >= 750',
      '    skips 7 of 10 partitions unread',
      '  filter',
      '  groupBy',
      '    shuffles keys, and of each value total',
      'Stage 2: 2 tasks',
      '  groupBy',
      '    reads stage 1',
      '  mapValues',
      '  explain',
    ]);
  });

  test('names the line that keeps a row whole', async () => {
    const asText = (order: unknown) => {
      const text = JSON.stringify(order);
      return text;
    };
    const lines = ctx.parquetFile(await ordersFile()).map((order) => asText(order));
    vi.spyOn(console, 'log').mockImplementationOnce(() => {});
    const [, file, line] = /whole rows, because of `JSON.stringify\(order\)` at (.*):(\d+):\d+/.exec(
      await lines.explain(),
    )!;
    expect(readFileSync(file, 'utf8').split('\n')[Number(line) - 1]).toContain('const text = JSON');
  });

  test('runs no function, even before a sort', async () => {
    const log = journal();
    const sorted = ctx.parquetFile<Order>(await ordersFile()).sortBy((order) => log.note(order.id));
    expect(await explained(sorted)).toMatch(/Stage 1: 10 tasks[^]*Stage 2: \? tasks/);
    expect(log.read()).toEqual([]);
  });

  test('says when the optimiser is off', async () => {
    const ids = testContext({ optimize: false })
      .parquetFile<Order>(await ordersFile())
      .map(({ id }) => id);
    expect(await explained(ids)).toBe(
      'Stage 1: 10 tasks\n  parquetFile\n  map\n  explain\nThe optimiser is off, so all rows are whole.',
    );
  });
});

describe("a user's format", () => {
  type Echo = { n: number; needs: unknown };
  const echo = (supports?: string[]) =>
    ({ supports, getSplits: () => [0], read: (_split, _task, needs) => [{ n: 5, needs }] }) as InputFormat<
      Echo,
      number
    >;
  const needsOf = (context: typeof ctx, format: InputFormat<Echo, number>) =>
    context
      .hadoopRDD(format)
      .filter(({ n }) => n > 1)
      .map((row) => row.needs)
      .first();

  test('is told the fields and conditions that it supports', async () => {
    const conditions = [[{ field: 'n', op: '>', value: 1 }]];
    expect(await needsOf(ctx, echo(['fields', 'conditions']))).toEqual({ fields: ['n', 'needs'], conditions });
    expect(await needsOf(ctx, echo(['fields']))).toEqual({ fields: ['n', 'needs'], conditions: [] });
    expect(await needsOf(ctx, echo())).toBeUndefined();
    expect(await needsOf(testContext({ optimize: false }), echo(['fields']))).toBeUndefined();
  });

  test('that extends ours still gets whole rows from it', async () => {
    class Summing extends CsvInputFormat {
      *readBatches(...args: Parameters<CsvInputFormat['readBatches']>) {
        for (const rows of super.readBatches(...args)) yield rows.map(({ a, b }) => ({ both: a + b }));
      }
    }
    const rows = ctx.hadoopFile(scratch({ 'in.csv': 'a,b\nx,y\n' }), new Summing());
    expect(await rows.map(({ both }) => both).collect()).toEqual(['xy']);
  });
});

describe('a field that nobody reads', () => {
  test('is still an error if it is malformed, and still what skipMalformed drops', async () => {
    const folder = scratch({
      'in.csv': 'a,n\nx,1\ny,two\nz,3\n',
      'in.jsonl': '{"a":"x"}\n{"a":"y","n":01}\n{"a":"z"}\n',
    });
    const quiet = testContext({ onWarning: () => {} });
    for (const read of [
      (options = {}) => quiet.csvFile(join(folder, 'in.csv'), { types: { n: 'number' }, ...options }),
      (options = {}) => quiet.jsonFile(join(folder, 'in.jsonl'), options),
    ]) {
      expect((await failureOf(read().count())).cause.message).toMatch(/line [23]: /);
      expect(
        await read({ skipMalformed: true })
          .map(({ a }) => a)
          .collect(),
      ).toEqual(['x', 'z']);
    }
  });
});

describe('a later action that wants other fields', () => {
  const grouped = (path: string, visit = (order: Order) => order) =>
    ctx
      .parquetFile<Order>(path)
      .map((order) => visit(order))
      .keyBy(({ id }) => id)
      .partitionBy(1)
      .values();
  const column = (name: keyof Order) => orders.map((order) => order[name]);

  test('has the shuffle written again, whole, and only once', async () => {
    const all = grouped(await ordersFile());
    await all.getNumPartitions();
    expect(await tasksOf((options) => all.map(({ city }) => city).collect(options))).toBe(11);
    expect(await tasksOf((options) => all.count(options))).toBe(1);
    expect(await all.map(({ note }) => note).collect()).toEqual(column('note'));
    expect(await tasksOf((options) => all.collect(options))).toBe(1);
    expect(await all.collect()).toEqual(orders);
  });

  test('does not run a function with effects again', async () => {
    const log = journal();
    const all = grouped(await ordersFile(), (order) => (log.note(order.id), order));
    expect(await all.count()).toBe(100);
    expect(await all.collect()).toEqual(orders);
    expect(log.read()).toHaveLength(100);
  });

  test('waits for a job that is reading the shuffle, whose tasks then run once', async () => {
    const [log, all] = [journal(), grouped(await ordersFile())];
    const gate = journal();
    const first = all.foreach(async ({ id }) => (log.note(id), gate.until(1)));
    await log.until(1);
    const second = all.map(({ note }) => note).collect();
    setTimeout(() => gate.note(0), 300);
    expect((await Promise.all([first, second]))[1]).toEqual(column('note'));
    expect(log.read()).toEqual(column('id'));
  });

  test('finds whole rows in a cache that was asked for after the first action', async () => {
    const all = grouped(await ordersFile());
    await all.count();
    await all.cache().count();
    expect(await all.collect()).toEqual(orders);
  });

  test('is refused if the file has changed, and the context goes on', async () => {
    const path = await ordersFile();
    const all = grouped(path);
    await all.count();
    rmSync(path, { recursive: true });
    expect(await rejectionOf(all.collect())).toMatchObject(
      coded('MILLRACE_DATA_GONE', /has changed or gone.*cache\(\)/),
    );
    expect(await all.count()).toBe(100);
  });
});

describe('a guess about a CSV file', () => {
  const plain = fileContext({ optimize: false });
  const LINES = 60_000;
  const csv = (lineOf: (n: number) => string) => {
    const path = join(scratch(), 'in.csv');
    writeFileSync(path, `id,code\n${span(1, LINES).map(lineOf).join('\n')}\n`);
    return path;
  };
  const lateText = () => csv((n) => `${n},${n === LINES - 5 ? '007' : n % 9}`);
  /** One field holds most of the file, and looks like records. */
  const longQuote = () => csv((n) => (n === 10 ? '10,"' : n === LINES - 10 ? '"' : `${n},x`));
  const typed = { inferTypes: true, minPartitions: 3 };

  test('that a whole action has borne out is not looked into again', async () => {
    const path = csv((n) => `${n},${n % 9}`);
    const rows = ctx.csvFile(path, typed);
    expect(await rows.map(({ code }) => code).sum()).toBe(239_997);
    expect(await tasksOf((options) => rows.first(options))).toBe(1);
  });

  test.for([
    ['types', lateText],
    ['quotes', longQuote],
  ] as const)('at its %s that is wrong changes no result', async ([, make]) => {
    const path = make();
    const programs = [
      (rows) => rows.first(),
      (rows) => rows.map(({ code }) => typeof code).countByValue(),
      (rows) => rows.map(({ code }) => code.length).sum(),
      (rows) =>
        rows
          .keyBy(({ id }) => id % 2)
          .groupByKey(2)
          .mapValues((all) => all.at(-1).code)
          .collect(),
      (rows) =>
        rows
          .cache()
          .map(({ code }) => code)
          .takeOrdered(2),
      (rows) => Promise.all([rows.map(({ code }) => typeof code).countByValue(), rows.first()]),
      async (rows, context) => {
        const counted = context.longAccumulator();
        await rows.foreach(() => counted.add(1));
        return counted.value;
      },
      async (rows, context) => {
        const out = join(scratch(), 'out');
        await rows.saveAsParquet(out);
        return [readdirSync(out), await context.parquetFile(out).first(), await context.parquetFile(out).count()];
      },
    ];
    for (const program of programs)
      expect(await program(ctx.csvFile(path, typed), ctx)).toEqual(await program(plain.csvFile(path, typed), plain));
  });
});

test('partial sums are sent at the same rows, however wide those are', async () => {
  const path = join(scratch(), 'wide');
  const wide = ctx.range(0, 12_000, 1, 1).map((n) => ({ key: n >> 1, n, pad: 'x'.repeat(3000) }));
  await wide.saveAsJson(path);
  // A combiner is large, so the table fills, and notes whether it was merged from two.
  const merged = (context: typeof ctx) =>
    context
      .jsonFile(path, 1)
      .coalesce(1)
      .keyBy(({ key }) => key)
      .combineByKey(
        ({ n }) => `${n}`.padEnd(10_000),
        (text, { n }) => text + n,
        (a, b) => `${a}|${b}`,
      )
      .mapValues((text) => text.includes('|'))
      .collect();
  const expected = await merged(testContext({ optimize: false }));
  expect(expected.some(([, isMerged]) => isMerged)).toBe(true);
  expect(await merged(ctx)).toEqual(expected);
});
