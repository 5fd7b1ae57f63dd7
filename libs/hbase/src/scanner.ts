import type { Client } from './client.js';
import { parseColumn, type Region, showAddress } from './names.js';
import { CellCursor } from './wire/cells.js';
import type { Answer } from './wire/connection.js';
import { Setback } from './wire/failures.js';
import { regionNamed, SCAN, type Scan } from './wire/messages.js';
import type { Infer } from './wire/protobuf.js';

/** The first answer is small, since it may be all that is wanted. */
const PAGE = { firstRows: 128, rows: 8192, bytes: 2n * 1024n * 1024n };

type Scanned = Answer<Infer<typeof SCAN.response>>;

/** One or more whole rows. */
export interface Page {
  cells: Buffer;
  lastKey: Buffer;
}

/** A family that is named alone is read whole, even if some of its columns are named too. */
export function selectionOf(names: readonly string[] = []): Scan['columns'] {
  const families = new Map<string, { family: Buffer; qualifiers: (Buffer | undefined)[] }>();
  for (const { family, qualifier } of names.map(parseColumn)) {
    const id = family.toString('latin1');
    if (!families.has(id)) families.set(id, { family, qualifiers: [] });
    families.get(id)!.qualifiers.push(qualifier);
  }
  return [...families.values()].map(({ family, qualifiers }) => ({
    family,
    qualifiers: qualifiers.includes(undefined) ? [] : (qualifiers as Buffer[]),
  }));
}

/**
 * Runs one scanner on one region, and fetches each answer while the last is used. It ends only when the server says that
 * the region has no more. An answer with no cells, such as a heartbeat, is no end.
 */
export async function* scanRegion(client: Client, region: Region, scan: Scan): AsyncGenerator<Page> {
  const connection = client.connection(region.server, SCAN.service);
  let sequence = 0n;
  const ask = (request: Infer<typeof SCAN.request>): Promise<Scanned> => {
    const manner = { sequence: sequence++, takesPartialRows: true, takesHeartbeats: true };
    const answer = connection.call(SCAN, { ...request, ...manner }, client.requestMs);
    // It may fail before it is awaited.
    answer.catch(() => {});
    return answer;
  };
  const rows = new RowJoiner();
  let scannerId: bigint | undefined;
  let coming: Promise<Scanned> | undefined = ask({
    region: regionNamed(region.name),
    scan: { ...scan, includesTo: false, maxBytes: PAGE.bytes },
    maxRows: PAGE.firstRows,
  });
  try {
    while (coming) {
      const answer: Scanned = await client.wait(coming);
      const { cellCounts = [], arePartial = [], hasMore, hasMoreInRegion } = answer.response;
      // So a server answers for a scanner that it has closed.
      if (hasMoreInRegion === undefined)
        throw new Setback(`${showAddress(region.server)} closed a scanner early`, 'scanner');
      scannerId ??= answer.response.scannerId;
      coming = hasMoreInRegion && hasMore !== false ? ask({ scannerId, maxRows: PAGE.rows }) : undefined;
      const count = cellCounts.reduce((sum, each) => sum + each, 0);
      const page = rows.add(answer.cells, count, coming ? arePartial.at(-1) : false);
      if (page) yield page;
    }
  } finally {
    // An open scanner holds files until its lease ends. The server closes none in the middle of a request.
    const close = ({ response }: Scanned): unknown =>
      response.hasMoreInRegion &&
      connection.call(SCAN, { scannerId: scannerId ?? response.scannerId, closes: true }, client.requestMs);
    if (coming) client.allow(coming.then(close));
  }
}

/** Holds back the cells of a row until it is known to be whole. */
class RowJoiner {
  #held: Buffer[] = [];

  /** `mayGoOn` is about the last row so far. An answer with no cells leaves it unsaid. */
  add(block: Buffer, count: number, mayGoOn = true): Page | undefined {
    const starts = rowStarts(block, count);
    const goesOn = starts.length === 1 && this.#held.length > 0 && keyAt(block, 0).equals(keyAt(this.#held[0], 0));
    if (mayGoOn && starts.length === 0) return undefined;
    if (mayGoOn && goesOn) return void this.#held.push(block);
    const end = mayGoOn ? starts.pop()! : block.length;
    const whole = end > 0 ? [...this.#held, block.subarray(0, end)] : this.#held;
    this.#held = mayGoOn ? [block.subarray(end)] : [];
    if (whole.length === 0) return undefined;
    const lastKey = end > 0 ? keyAt(block, starts.at(-1)!) : keyAt(whole[0], 0);
    return { cells: whole.length === 1 ? whole[0] : Buffer.concat(whole), lastKey };
  }
}

function rowStarts(block: Buffer, count: number): number[] {
  const starts: number[] = [];
  let found = 0;
  for (const cell = new CellCursor(block); cell.next(); found++) if (cell.startsRow) starts.push(cell.start);
  if (found !== count) throw new Setback(`an answer has ${found} of its ${count} cells`);
  return starts;
}

function keyAt(block: Buffer, start: number): Buffer {
  const cell = new CellCursor(block.subarray(start));
  cell.next();
  return cell.key;
}
