import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import type { InputJob, InputTask } from '#io';
import { HBaseInputFormat, type HBaseTableOptions } from './index.js';
import { listen, type Script, scriptedServer, type TextCell } from './testing/scripted-server.js';

async function read(script: Script, options: Partial<HBaseTableOptions> = {}, signal = new AbortController().signal) {
  const { address, region } = await scriptedServer(script);
  return new HBaseInputFormat({ ...address, ...options }).readBatches({ ...region, region }, { signal } as InputTask);
}

async function rowsOf(batches: AsyncIterable<object[]>) {
  const rows = [];
  for await (const batch of batches) rows.push(...batch);
  return rows;
}

const page = (cells: TextCell[], hasMoreInRegion = true) => ({
  cells,
  response: {
    scannerId: 2n ** 63n + 1n,
    cellCounts: cells.map(() => 1),
    arePartial: cells.map(() => false),
    hasMoreInRegion,
  },
});

const turn = fc.record({
  cells: fc.nat(7),
  // HBase may call a row partial and then have no more of it.
  isUnsure: fc.boolean(),
  fault: fc.option(fc.constantFrom('cut', 'moved', 'expired', 'closed', 'short'), { freq: 2 }),
  cutAt: fc.nat(99).map((percent) => percent / 100),
});

test('gives each row once and whole, however answers divide them and whatever fails between', async () => {
  const widths = fc.array(fc.integer({ min: 1, max: 9 }), { maxLength: 9 });
  const runs = fc.sample(fc.tuple(widths, fc.array(turn, { minLength: 4, maxLength: 10 })), { seed: 17, numRuns: 200 });
  const check = async ([widths, turns]: (typeof runs)[number]) => {
    const rows = widths.map((width, at) => ({
      key: `k${at}`,
      ...Object.fromEntries(Array.from({ length: width }, (_, column) => [`f:${column}`, `${at}.${column}`])),
    }));
    const all = rows.flatMap(({ key, ...columns }) =>
      Object.entries(columns).map((cell) => [key, ...cell] as TextCell),
    );
    let left: TextCell[] = [];
    const scan: Script['scan'] = ({ scan, closes }) => {
      if (closes) return {};
      if (scan)
        left = all.filter(([key]) => key > String(scan.from) || (scan.includesFrom && key === String(scan.from)));
      const { cells: count, isUnsure, fault, cutAt } = turns.shift() ?? { cells: 3 };
      if (fault === 'closed') return {};
      if (fault === 'moved') return { exception: { className: 'hbase.RegionMovedException' } };
      if (fault === 'expired') return { exception: { className: 'hbase.UnknownScannerException', doNotRetry: true } };
      const cells = left.splice(0, count);
      const { response } = page(cells, left.length > 0 || isUnsure === true);
      response.arePartial = cells.map(([key], at) => isUnsure || key === (cells[at + 1] ?? left[0])?.[0]);
      return {
        response,
        cells: fault === 'short' ? cells.slice(1) : cells,
        cutAt: fault === 'cut' ? cutAt : undefined,
      };
    };
    expect(await rowsOf(await read({ scan }))).toEqual(rows);
  };
  await Promise.all(runs.map(check));
});

test.each([
  ['is silent', undefined, /no progress: .* did not answer in 250 ms/],
  ['says nothing of the end', {}, /no progress: .* closed a scanner early/],
  ['hangs up', { cutAt: 0 }, /no progress: .* closed the connection/],
  [
    'refuses',
    { exception: { className: 'a.Denied', trace: 'a.Denied: No.\n at b', doNotRetry: true } },
    /with Denied: No\.$/,
  ],
])('fails, and does not end, if the server %s after some rows', async (_, reply, message) => {
  const replies = [page([['k', 'f:q', 'v']])];
  const batches = await read({ scan: () => replies.shift() ?? reply }, { timeoutMs: 1000 });
  expect((await batches.next()).value).toEqual([{ key: 'k', 'f:q': 'v' }]);
  await expect(batches.next()).rejects.toThrow(message);
});

test('outlives a cut while no master answers', async () => {
  const masters = `127.0.0.1:${await listen((socket) => socket.destroy())}`;
  const replies = [{ cutAt: 0.5 }, page([['k', 'f:q', 'v']], false)];
  expect(await rowsOf(await read({ scan: () => replies.shift() }, { masters }))).toEqual([{ key: 'k', 'f:q': 'v' }]);
});

test('closes its scanner if the reader stops early', async () => {
  const scan = vi.fn(() => page([['k', 'f:q', 'v']]));
  const batches = await read({ scan });
  await batches.next();
  await batches.return(undefined);
  await vi.waitFor(() => expect(scan).toHaveBeenLastCalledWith({ scannerId: 2n ** 63n + 1n, closes: true }));
});

test.each([
  ['an answer', undefined],
  ['its next try', { exception: { className: 'hbase.RegionTooBusyException' } }],
])('is cancelled while it waits for %s', async (_, reply) => {
  const [controller, reason] = [new AbortController(), new Error('Enough.')];
  const scan = () => (setTimeout(() => controller.abort(reason), 30), reply);
  await expect(rowsOf(await read({ scan }, { timeoutMs: 1e9 }, controller.signal))).rejects.toBe(reason);
});

test('says that a web server is no master', async () => {
  const port = await listen((socket) => socket.resume().write('HTTP/1.1 400 Bad Request\r\n\r\n'));
  const format = new HBaseInputFormat({ masters: `127.0.0.1:${port}`, table: 't', timeoutMs: 1000 });
  await expect(format.getSplits({ signal: new AbortController().signal } as InputJob)).rejects.toThrow(
    /No HBase master answered: .* does not speak HBase's protocol .* Check \{ masters \}/,
  );
});

test.each([
  [{ masters: [] }, /masters must be one or more addresses/],
  [{ masters: 'http://master:16010' }, /masters must be/],
  [{ masters: 'master:70000' }, /masters must be/],
  [{ table: 'a,b' }, /table must be a name or namespace:name/],
  [{ table: 'hbase:meta' }, /table must be another/],
  [{ columns: [':q'] }, /each of columns must be a 'family'/],
  [{ from: 1 }, /from must be a well-formed string or a Buffer/],
  [{ from: 'b', to: 'a' }, /to must be at or after \{ from \}/],
  [{ quorum: 'zk' }, /has no option 'quorum'/],
])('refuses %j', (options, message) => {
  expect(() => new HBaseInputFormat({ masters: 'master,[::1]:1', table: 'n:t', ...options } as never)).toThrow(message);
});
