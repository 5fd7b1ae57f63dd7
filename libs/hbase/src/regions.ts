/** Finds a table's regions: a master says where `hbase:meta` is, and that table lists them. */
import { MillraceError } from '#plan';
import type { Client } from './client.js';
import { addressOf, masterList, nameOfBytes, rangeOf, type Region } from './names.js';
import { RowDecoder } from './rows.js';
import { scanRegion, selectionOf } from './scanner.js';
import { Setback } from './wire/failures.js';
import { LOCATE_META, RegionInfo, TABLE_STATES, TableState } from './wire/messages.js';
import type { HBaseRow } from './index.js';

const META = { name: Buffer.from('hbase:meta,,1'), ...rangeOf({}) };
const META_COLUMNS = selectionOf(['info:regioninfo', 'info:server', 'table:state']);
/** Before a stored region, `PBUF`. */
const MAGIC_BYTES = 4;

/** Tries once. The regions are in order, and cover every key with no gap. */
export async function listRegions(client: Client): Promise<Region[]> {
  const { table, masters } = client.address;
  const name = table.replace(/^default:/, '');
  // The table's own row is its name, and a region's is its name, a comma and more. No name has a space in it.
  const scan = { columns: META_COLUMNS, ...rangeOf({ from: name, to: `${name} ,,` }) };
  const decoder = new RowDecoder({ table: 'hbase:meta', buffers: true });
  const rows: HBaseRow<Buffer>[] = [];
  for await (const { cells } of scanRegion(client, await locateMeta(client), scan))
    rows.push(...(decoder.decode(cells) as HBaseRow<Buffer>[]));
  if (rows.length === 0)
    throw new MillraceError(
      'MILLRACE_NOT_FOUND',
      `HBase at ${String(masters)} has no table ${table}. Create it, or name it with its namespace, as namespace:table.`,
    );
  const stored = rows[0]['table:state'];
  const state = stored && TABLE_STATES[TableState.decode(stored).state ?? 0];
  if (state === 'disabled' || state === 'being disabled')
    throw new MillraceError('MILLRACE_IO', `The HBase table ${table} is ${state}. Enable it first.`);
  return chain(rows.flatMap(regionOf));
}

/** The regions as they are now, or else `known`: their servers may well be up while the masters are not. */
export function relistRegions(client: Client, known: Region[]): Promise<Region[]> {
  return listRegions(client).catch((error: unknown) => {
    if (error instanceof Setback) return known;
    throw error;
  });
}

/** Of regions in a row, the last that starts at or before a key. */
export function regionAt(regions: Region[], key: Buffer): Region {
  let [low, high] = [0, regions.length - 1];
  while (low < high) {
    const middle = (low + high + 1) >> 1;
    if (regions[middle].from.compare(key) <= 0) low = middle;
    else high = middle - 1;
  }
  return regions[low];
}

/** All masters are asked at once, so one that is frozen costs no time. */
async function locateMeta(client: Client): Promise<Region> {
  const asking = masterList(client.address.masters).map(async (master) => {
    const { response } = await client.call(addressOf(master)!, LOCATE_META, {});
    const { host, port } = response.locations?.find(({ region }) => !region?.replica)?.server ?? {};
    if (!host || !port) throw new Setback(`${master} knows of no server for hbase:meta`);
    return { ...META, server: { host, port } };
  });
  return Promise.any(asking).catch(({ errors }: { errors: Error[] }) => {
    throw (
      errors.find((error) => !(error instanceof Setback)) ??
      new Setback(errors.map(({ message }) => message).join('; '))
    );
  });
}

/** Nothing for a region that has been split, or has had no server yet. */
function regionOf({ key, 'info:regioninfo': info, 'info:server': address }: HBaseRow<Buffer>): Region[] {
  const [, host, port] = /^\[?(.+?)\]?:(\d+)$/.exec(String(address ?? '')) ?? [];
  if (!info || !host) return [];
  const { isOffline, isSplit, ...bounds } = RegionInfo.decode(info.subarray(MAGIC_BYTES));
  return isOffline || isSplit ? [] : [{ name: key, ...rangeOf(bounds), server: { host, port: Number(port) } }];
}

/** The list is not read at one instant, so it may have regions from both before and after a split or a merge. */
function chain(listed: Region[]): Region[] {
  // Of those with one start, the newest is listed last.
  const byStart = new Map(listed.map((region) => [region.from.toString('latin1'), region]));
  const regions: Region[] = [];
  let from: Buffer = Buffer.alloc(0);
  do {
    const region = byStart.get(from.toString('latin1'));
    if (!region) throw new Setback(`no region that starts at '${nameOfBytes(from)}' has a server`);
    byStart.delete(from.toString('latin1'));
    regions.push(region);
    from = region.to;
  } while (from.length > 0);
  return regions;
}
