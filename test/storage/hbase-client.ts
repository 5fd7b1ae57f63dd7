/** HBase's Java client, through the orders that `MiniHBase.java` takes. It shares no code with ours. */
import type { LocalHBase } from '../infra/local-hbase.js';

type Data = string | Buffer;
/** With no value, it is deleted. */
export type Cell = [key: Data, family: Data, qualifier: Data, value?: Data];

export const hex = (data: Data) => Buffer.from(data).toString('hex');
export const lineOf = (cell: Cell) => (cell as Data[]).map(hex).join(' ');

/** Tasks call it too, to have something happen between two of their rows. */
export async function order(url: string, name: string, ...lines: string[]): Promise<string> {
  const response = await fetch(`${url}/${name}`, { method: 'POST', body: lines.join('\n') });
  if (!response.ok) throw new Error(`${name} failed: ${await response.text()}`);
  return response.text();
}

let tables = 0;

/** A new table with the families `a` and `b`. */
export async function createTable({ masters, ordersUrl }: LocalHBase, splits: Data[] = [], namespace = '') {
  const table = `${namespace}t${++tables}`;
  const run = (name: string, ...lines: string[]) => order(ordersUrl, name, table, ...lines);
  await run('create', ...splits.map(hex));
  return {
    address: { masters, table },
    run,
    put: (cells: Cell[]) => run('put', cells.map(lineOf).join('\n')),
    /** A line for each cell. */
    scan: async () => (await run('scan')).split('\n').slice(0, -1),
  };
}
