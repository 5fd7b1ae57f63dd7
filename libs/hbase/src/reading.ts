import { preview } from '#codec';
import type { InputTask } from '#io';
import { Client } from './client.js';
import type { HBaseTableOptions, RegionSplit } from './index.js';
import { RowDecoder } from './rows.js';
import { selectionOf } from './scanner.js';
import { scanRange } from './scanning.js';
import { KEYS_ONLY } from './wire/messages.js';

/**
 * `fields` never choose the columns to scan, since HBase leaves out a row that has none of those. They choose what is
 * decoded, and if no column is among them, the server sends no values.
 */
export async function* readSplit(
  options: HBaseTableOptions,
  split: RegionSplit,
  task: InputTask,
  fields?: readonly string[],
): AsyncGenerator<unknown[]> {
  const wantsValues = fields?.some((field) => field.includes(':')) ?? true;
  const scan = { columns: selectionOf(options.columns), filter: wantsValues ? undefined : KEYS_ONLY };
  const decoder = new RowDecoder(options, fields && task.trace ? [...fields, 'key'] : fields);
  const client = new Client(options, 'task', task.signal);
  try {
    for await (const { cells } of scanRange(client, split, scan, [split.region])) {
      const rows = decoder.decode(cells);
      task.trace?.({ source: options.table, isTable: true, place: (at) => `the row ${preview(rows[at].key)}` });
      yield rows;
    }
  } finally {
    client.close();
  }
}
