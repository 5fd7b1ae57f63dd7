/**
 * A scan of a range of keys, which outlives scanners, connections, regions and servers. All that it keeps is the key of
 * the last whole row that it gave. After any setback it finds the region that now has that key, and goes on behind it.
 */
import type { Client } from './client.js';
import { isBefore, type Range, type Region } from './names.js';
import { listRegions, regionAt, relistRegions } from './regions.js';
import { type Page, scanRegion } from './scanner.js';
import type { Setback } from './wire/failures.js';
import type { Scan } from './wire/messages.js';

/** `known` are regions in a row, of which one has the range's first key. They may be out of date. */
export async function* scanRange(client: Client, range: Range, scan: Scan, known: Region[]): AsyncGenerator<Page> {
  let regions: Region[] | undefined = known;
  let position = { from: range.from, includesFrom: true };
  for (;;) {
    try {
      regions ??= await listRegions(client);
      const region = regionAt(regions, position.from);
      for await (const page of scanRegion(client, region, {
        ...scan,
        ...position,
        to: range.to,
        cachesBlocks: false,
      })) {
        position = { from: page.lastKey, includesFrom: false };
        client.progressed();
        yield page;
      }
      if (region.to.length === 0 || !isBefore(region.to, range.to)) return;
      position = { from: region.to, includesFrom: true };
      client.progressed();
      if (region === regions.at(-1)) regions = undefined;
    } catch (error) {
      await client.endure(error);
      if (regions && (error as Setback).kind !== 'scanner') regions = await relistRegions(client, regions);
    }
  }
}
