/** What the driver does before any task starts. */
import type { InputJob } from '#io';
import { Client } from './client.js';
import type { HBaseAddress, HBaseTableOptions, RegionSplit } from './index.js';
import { columnName, isBefore, parseColumn, type Range, rangeOf, type Region } from './names.js';
import { listRegions } from './regions.js';
import { RowDecoder } from './rows.js';
import { type Page, selectionOf } from './scanner.js';
import { scanRange } from './scanning.js';
import { KEYS_ONLY } from './wire/messages.js';

/** A column may be rare, so the search for one that no row has is given up after this long. */
const SEARCH_MS = 2000;

export async function surveyRegions(address: HBaseAddress, signal: AbortSignal): Promise<Region[]> {
  const client = new Client(address, 'driver', signal);
  try {
    for (;;) {
      try {
        return await listRegions(client);
      } catch (error) {
        await client.endure(error);
      }
    }
  } finally {
    client.close();
  }
}

export async function planSplits(options: HBaseTableOptions, job: InputJob): Promise<RegionSplit[]> {
  const regions = await surveyRegions(options, job.signal);
  const range = rangeOf(options);
  const splits = regions
    .map((region) => ({ ...overlap(region, range), region }))
    .filter(({ from, to }) => isBefore(from, to));
  if (options.columns && splits.length > 0) await checkColumns(options, regions, job);
  return splits;
}

function overlap(a: Range, b: Range): Range {
  return {
    from: a.from.compare(b.from) > 0 ? a.from : b.from,
    to: a.to.length > 0 && isBefore(a.to, b.to) ? a.to : b.to,
  };
}

/** A family that the table lacks is an error, and a column that no row has is most likely a typo. */
async function checkColumns(options: HBaseTableOptions, regions: Region[], job: InputJob): Promise<void> {
  const timeUp = AbortSignal.timeout(SEARCH_MS);
  const client = new Client({ ...options, timeoutMs: 4 * SEARCH_MS }, 'task', AbortSignal.any([job.signal, timeUp]));
  try {
    const absent = await absentColumns(client, options, regions);
    if (absent.length === 0) return;
    job.warn(
      `No row that is read from the HBase table ${options.table} has ${absent.join(' or ')}. Check { columns }.`,
    );
  } catch (error) {
    if (!timeUp.aborted || job.signal.aborted) throw error;
  } finally {
    client.close();
  }
}

/** Each scan asks only for the columns that are still unseen, and starts where the last one stopped. */
async function absentColumns(client: Client, options: HBaseTableOptions, regions: Region[]): Promise<string[]> {
  const range = rangeOf(options);
  const firstPage = async (from: Buffer, columns?: string[]): Promise<Page | undefined> => {
    const scan = { columns: selectionOf(columns), filter: KEYS_ONLY };
    for await (const page of scanRange(client, { ...range, from }, scan, regions)) return page;
    return undefined;
  };
  const decoder = new RowDecoder({ ...options, buffers: true });
  const columns = options.columns!.map(parseColumn);
  const unseen = new Set(
    columns.flatMap(({ family, qualifier }) => (qualifier ? [columnName(family, qualifier)] : [])),
  );
  let page = await firstPage(range.from, options.columns);
  // A range with no rows says nothing about the names.
  if (!page && !(await firstPage(range.from))) return [];
  while (page) {
    for (const row of decoder.decode(page.cells)) for (const name in row) unseen.delete(name);
    page = unseen.size > 0 ? await firstPage(page.lastKey, [...unseen]) : undefined;
  }
  return [...unseen];
}
