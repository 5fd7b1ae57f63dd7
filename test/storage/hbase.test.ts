import { setTimeout as sleep } from 'node:timers/promises';
import fc from 'fast-check';
import type { RDD } from 'millrace';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { fileContext, testContext } from '../conformance/fixture.js';
import { coded, failureOf, layout, rejectionOf, span } from '../conformance/observe.js';
import { freePort, LOOPBACK } from '../infra/free-port.js';
import { type LocalHBase, startHBase } from '../infra/local-hbase.js';
import { startProxy } from '../infra/proxy.js';
import { type Cell, createTable, hex, lineOf, order } from './hbase-client.js';

// Tasks are tried once, so whatever a job survives, it survives within one attempt.
const ctx = fileContext();
let hbase: LocalHBase;
// The first run fetches the jars.
beforeAll(async () => void (hbase = await startHBase()), 600_000);
afterAll(() => hbase?.stop());

const keyOf = (n: number) => `row${String(n).padStart(5, '0')}`;
const rowOf = (n: number) => ({ key: keyOf(n), 'a:n': String(n), 'b:text': `${n}é`.repeat(40) });
const cellsOf = (rows: Record<string, string>[]) =>
  rows.flatMap(({ key, ...columns }) =>
    Object.entries(columns).map(([name, value]) => [key, name[0], name.slice(2), value] as Cell),
  );
const rows = span(0, 5999).map(rowOf);

async function filledTable(splits: number[] = [], content: Record<string, string>[] = rows) {
  const table = await createTable(hbase, splits.map(keyOf));
  await table.put(cellsOf(content));
  return table;
}

/** The same rows, but the task stops before the row with this key until `act` is done. */
function interrupted<T extends { key: string }>(rdd: RDD<T>, key: string, act: () => Promise<unknown>): RDD<T> {
  return rdd.mapAsync(async (row) => (row.key === key && (await act()), row), { concurrency: 1 });
}

function warningContext() {
  const warnings: string[] = [];
  return { warnings, ctx: testContext({ onWarning: (warning) => warnings.push(String(warning)) }) };
}

describe("with HBase's Java client", () => {
  test('reads what it wrote, with a partition for each region, and bounds and columns', async () => {
    const { address, put, run } = await filledTable([2000, 4000]);
    const all = ctx.hbaseTable(address);
    expect(await layout(all)).toEqual([rows.slice(0, 2000), rows.slice(2000, 4000), rows.slice(4000)]);
    expect(await all.preferredLocations(1)).toEqual(['localhost']);

    const between = (from?: string, to?: string) => layout(ctx.hbaseTable({ ...address, from, to }));
    expect(await between(keyOf(1998), keyOf(2001))).toEqual([rows.slice(1998, 2000), [rows[2000]]]);
    expect(await between(keyOf(2000), keyOf(4000))).toEqual([rows.slice(2000, 4000)]);
    expect(await between(keyOf(5999), '')).toEqual([[rows[5999]]]);
    expect(await between(undefined, keyOf(0))).toEqual([[]]);
    expect(await between(keyOf(7), keyOf(7))).toEqual([]);

    await run('flush');
    await put([
      [keyOf(0), 'a', 'n', 'newer'],
      [keyOf(0), 'a', 'more', ''],
      [keyOf(1), 'a', 'n'],
    ]);
    const only = (...columns: string[]) => ctx.hbaseTable({ ...address, columns, to: keyOf(2) }).collect();
    expect(await only('a:n')).toEqual([{ key: keyOf(0), 'a:n': 'newer' }]);
    expect(await only('a:n', 'a')).toEqual([{ key: keyOf(0), 'a:more': '', 'a:n': 'newer' }]);
    expect(await only('b', 'a:more')).toEqual([
      { key: keyOf(0), 'a:more': '', 'b:text': rows[0]['b:text'] },
      { key: keyOf(1), 'b:text': rows[1]['b:text'] },
    ]);
  });

  test('writes what it reads, in a namespace, and keeps the last of a key', async () => {
    const { address, scan } = await createTable(hbase, [1000, 3000, 5000].map(keyOf), 'shop:');
    const stale = rows.map((row) => ({ ...row, 'a:n': 'stale' }));
    await ctx
      .parallelize(
        stale.flatMap((row, at) => [row, rows[at]]),
        3,
      )
      .saveToHBase(address);
    expect(await scan()).toEqual(cellsOf(rows).map(lineOf));
    expect(await ctx.hbaseTable(address).count()).toBe(6000);
  });

  test('saves other values as text, under a default family, and warns of rows with none', async () => {
    const [{ address, scan }, { ctx, warnings }] = [await createTable(hbase), warningContext()];
    const row = { key: 7, n: NaN, big: 2n ** 64n, on: true, at: new Date(0), no: null, 'b:list': [1, { x: 'y' }] };
    await ctx.parallelize([row, { key: 'bare', no: undefined }], 1).saveToHBase({ ...address, family: 'a' });
    const saved = { 'a:at': '1970-01-01T00:00:00.000Z', 'a:big': '18446744073709551616', 'a:n': 'NaN', 'a:on': 'true' };
    expect(await scan()).toEqual(cellsOf([{ key: '7', ...saved, 'b:list': '[1,{"x":"y"}]' }]).map(lineOf));
    expect(warnings).toEqual([expect.stringMatching(/a key and no value were not saved/)]);
  });

  test('copies any bytes in keys, qualifiers and values, and refuses to take them for text', async () => {
    const bytes = (minLength: number) => fc.uint8Array({ minLength, maxLength: 6 }).map((it) => Buffer.from(it));
    const qualifier = fc.oneof(bytes(0), fc.constantFrom('__proto__', 'x:y', '\\x41', '\uFEFFé', 'key'));
    const cells = fc.sample(fc.tuple(bytes(1), fc.constantFrom('a', 'b'), qualifier, bytes(0)), {
      seed: 17,
      numRuns: 2000,
    });
    const splits = [Buffer.of(0x2c), Buffer.of(0x80, 0), Buffer.of(0xff)];
    const [source, copy] = await Promise.all([createTable(hbase, splits), createTable(hbase, [Buffer.of(0xc3)])]);
    await source.put([...cells, [Buffer.of(0xff, 0xfe), 'a', Buffer.of(0x80, 0x41), Buffer.of(0xc0)]]);

    await ctx.hbaseTable({ ...source.address, buffers: true }).saveToHBase(copy.address);
    const expected = await source.scan();
    expect([expected.length > 1900, await copy.scan()]).toEqual([true, expected]);

    const one = { ...source.address, from: Buffer.of(0xff, 0xfe), to: Buffer.of(0xff, 0xfe, 0), columns: ['a:\\x80A'] };
    expect(await ctx.hbaseTable({ ...one, buffers: true }).collect()).toEqual([
      { key: one.from, 'a:\\x80A': Buffer.of(0xc0) },
    ]);
    expect((await failureOf(ctx.hbaseTable(one).collect())).cause).toMatchObject(
      coded('MILLRACE_BAD_RECORD', /the key of the row '\\xFF\\xFE' is not UTF-8. Pass \{ buffers: true \}/),
    );
  });

  test('gives a row whole that takes many answers, even if they are cut off', async () => {
    const wide = (key: string) => ({
      key,
      ...Object.fromEntries(span(1000, 4999).map((n) => [`a:${n}`, key.repeat(40)])),
    });
    const content = [rowOf(0), wide(keyOf(1)), wide(keyOf(2)), { key: keyOf(3), 'b:big': 'x'.repeat(3e6) }, rowOf(4)];
    const { address, run } = await filledTable([], content);
    await run('move', 'here');
    const { ordersUrl } = hbase;
    expect(await ctx.hbaseTable(address).collect()).toEqual(content);
    expect(await interrupted(ctx.hbaseTable(address), keyOf(1), () => order(ordersUrl, 'cut')).collect()).toEqual(
      content,
    );
  });

  test('goes on through heartbeats, which have no rows', async () => {
    const last = { key: keyOf(9999), 'b:rare': 'found' };
    const { address, run } = await filledTable([], [...rows, last]);
    // The server then answers each time it has read so many blocks.
    await run('flush');
    expect(await ctx.hbaseTable({ ...address, columns: ['b:rare'] }).collect()).toEqual([last]);
  });

  test('gives the same rows when the optimiser narrows them, and warns of a column that none has', async () => {
    const sparse = span(0, 599).map((n) => ({ key: keyOf(n), [['a:x', 'a:y', 'b:z'][n % 3]]: String(n) }));
    const { address } = await filledTable([300], [...sparse, { key: 'z', 'b:rare': '1' }]);
    const { ctx, warnings } = warningContext();
    const xs = ctx.hbaseTable(address).map((row) => row['a:x']);
    expect(await xs.explain()).toMatch(/reads "a:x"/);
    expect(await xs.collect()).toEqual([...sparse.map((row) => row['a:x']), undefined]);
    const keys = (...columns: string[]) => ctx.hbaseTable({ ...address, columns }).map(({ key }) => key);
    expect(await keys('a:y', 'b:rare').collect()).toEqual([
      ...sparse.filter((row) => row['a:y']).map(({ key }) => key),
      'z',
    ]);
    expect(warnings).toEqual([]);
    expect(await keys('a:x', 'a:typo').count()).toBe(200);
    expect(warnings).toEqual([expect.stringMatching(/No row .* has a:typo\./)]);
  });
});

describe('says what is wrong with', () => {
  test('a table or a family', async () => {
    const { address, run } = await filledTable([], rows.slice(0, 1));
    const save = (options: object, row: object = rows[0]) =>
      ctx.parallelize([row], 1).saveToHBase({ ...address, ...options });
    // One name starts another, and the other is in a namespace that does not exist.
    for (const table of ['t', `none:${address.table}`])
      for (const action of [() => ctx.hbaseTable({ ...address, table }).count(), () => save({ table })])
        expect(await rejectionOf(action())).toMatchObject(
          coded('MILLRACE_NOT_FOUND', new RegExp(`has no table ${table}\\.`)),
        );
    expect(await ctx.hbaseTable({ ...address, table: `default:${address.table}` }).count()).toBe(1);

    const noFamily = coded('MILLRACE_NOT_FOUND', /no column family 'c'. Its families are: a, b\./);
    expect(await rejectionOf(ctx.hbaseTable({ ...address, columns: ['c:n'] }).count())).toMatchObject(noFamily);
    expect((await failureOf(save({}, { key: 'k', 'c:n': 1 }))).cause).toMatchObject(noFamily);
    expect((await failureOf(save({}, { key: 'k', 'a:n': 'x'.repeat(11e6) }))).cause).toMatchObject(
      coded('MILLRACE_IO', /refused with .*exceeds limit of 10485760 bytes/),
    );

    await run('disable');
    for (const action of [() => ctx.hbaseTable(address).count(), () => save({})])
      expect(await rejectionOf(action())).toMatchObject(coded('MILLRACE_IO', /is disabled. Enable it/));
  });

  test('a server that wants Kerberos, and one that is not there', async () => {
    const count = (port: unknown) =>
      rejectionOf(ctx.hbaseTable({ masters: `${LOOPBACK}:${port}`, table: 't', timeoutMs: 2000 }).count());
    expect(await count(await order(hbase.ordersUrl, 'kerberos'))).toMatchObject(
      coded('MILLRACE_IO', /wants Kerberos, which Millrace does not speak/),
    );
    expect(await count(await freePort())).toMatchObject(coded('MILLRACE_IO', /No HBase master answered.*ECONNREFUSED/));
  });
});

describe('a scan and a save', () => {
  const faults: Record<string, (url: string, table: string) => Promise<unknown>> = {
    'a cut connection': async (url) => {
      if ((await order(url, 'cut')) === '0') throw new Error('There was no connection to cut.');
    },
    'a move': (url, table) => order(url, 'move', table, 'away'),
    'a split': (url, table) => order(url, 'split', table, hex(keyOf(2500))),
    'a merge': (url, table) => order(url, 'merge', table),
  };

  test.each(Object.keys(faults))('outlive %s', async (name) => {
    const [source, copy] = await Promise.all([filledTable([5000]), createTable(hbase, [keyOf(5000)])]);
    await Promise.all([source.run('move', 'here'), copy.run('move', 'here')]);
    const [fault, { ordersUrl }, from, to] = [faults[name], hbase, source.address.table, copy.address.table];
    // The second partition starts after the fault, with a region that is out of date.
    const scan = interrupted(ctx.hbaseTable(source.address).coalesce(1), keyOf(1000), () => fault(ordersUrl, from));
    expect(await scan.collect()).toEqual(rows);

    // More rows come before the fault than a task gathers before its first put.
    const stale = rows.map((row) => ({ ...row, 'a:n': 'stale' }));
    const twice = ctx.parallelize([...stale, ...stale, { key: 'now' }, ...rows], 1);
    await interrupted(twice, 'now', () => fault(ordersUrl, to))
      .filter(({ key }) => key !== 'now')
      .saveToHBase(copy.address);
    expect(await copy.scan()).toEqual(cellsOf(rows).map(lineOf));
  });

  test('fail if the table is disabled under them', async () => {
    const [{ address }, { ordersUrl }] = [await filledTable(), hbase];
    const scan = interrupted(ctx.hbaseTable(address), keyOf(10), () => order(ordersUrl, 'disable', address.table));
    expect((await failureOf(scan.count())).cause).toMatchObject(coded('MILLRACE_IO', /is disabled/));
  });

  test('outlive a lease that a slow consumer lets expire', async () => {
    const [{ address, run }, { ordersUrl }] = [await filledTable(), hbase];
    await run('move', 'here');
    const untilExpired = async () => {
      if ((await order(ordersUrl, 'scanners')) === '0') throw new Error('No scanner was open.');
      while ((await order(ordersUrl, 'scanners')) !== '0') await sleep(50);
    };
    expect(await interrupted(ctx.hbaseTable(address), keyOf(1000), untilExpired).collect()).toEqual(rows);
  });

  test('need only one master that answers, and a standby will do', async () => {
    const { address } = await filledTable([], rows.slice(0, 3));
    const [active, standby] = hbase.masters;
    const frozen = await startProxy(Number(active.split(':')[1]));
    onTestFinished(frozen.stop);
    frozen.blackHole();
    const masters = [frozen.address, `${LOOPBACK}:${await freePort()}`, standby].join();
    expect(await ctx.hbaseTable({ ...address, masters }).collect()).toEqual(rows.slice(0, 3));
  });

  // These come last, since they leave the cluster with one region server and one master.
  test('give up on a server that is frozen, and outlive its death after that of the master', async () => {
    const [source, copy] = await Promise.all([filledTable(), createTable(hbase)]);
    await Promise.all([source.run('move', 'away'), copy.run('move', 'away')]);
    const { ordersUrl, away } = hbase;
    const { pid } = away;

    const impatient = ctx.hbaseTable({ ...source.address, timeoutMs: 3000 });
    const frozen = await failureOf(
      interrupted(impatient, keyOf(1000), async () => process.kill(pid, 'SIGSTOP')).count(),
    );
    away.kill('SIGCONT');
    expect(frozen.cause).toMatchObject(
      coded('MILLRACE_IO', /after 3000 ms with no progress: .*did not answer in 750 ms/),
    );

    const kill = async () => {
      await order(ordersUrl, 'failover');
      process.kill(pid, 'SIGKILL');
      await order(ordersUrl, 'bury');
    };
    await interrupted(ctx.hbaseTable(source.address), keyOf(4500), kill)
      .flatMap((row) => [row, row, row])
      .saveToHBase(copy.address);
    expect([away.running, await copy.scan()]).toEqual([false, cellsOf(rows).map(lineOf)]);
  });
});
