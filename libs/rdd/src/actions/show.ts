import { type ColumnId, MAX_SHOWN_COLUMNS, namesOf, type ShownRow } from '#runtime';
import { act } from '../driver/action.js';
import type { Call } from '../graph/call.js';
import type { Dataset } from '../graph/dataset.js';
import { step } from '../graph/step.js';
import { counted, DEFAULT_CELL_WIDTH, type Room, tableOf } from '../printing/table.js';
import type { ShowOptions } from '../types.js';
import { scan } from './rows.js';

const DEFAULT_ROWS = 20;
const MAX_NAMES_LISTED = 20;

/** The options may stand in the place of the count. It reads one row more than it prints, to tell whether there are more. */
export async function show(
  call: Call,
  input: Dataset,
  count: number | ShowOptions = DEFAULT_ROWS,
  given?: ShowOptions,
): Promise<void> {
  if (typeof count === 'object' && count !== null && given === undefined) return show(call, input, undefined, count);
  const wanted = call.integer('the number of rows', count, 0);
  const {
    truncate = true,
    width = (truncate && process.stdout.columns) || Infinity,
    ...options
  } = call.options(given, ['truncate', 'width', 'signal', 'onProgress']);
  if (typeof truncate !== 'boolean') call.integer('truncate, unless it is false,', truncate, 1);
  if (width !== Infinity) call.integer('width', width, 1);
  const room = { cell: truncate === true ? DEFAULT_CELL_WIDTH : truncate || Infinity, line: width };
  const rows = await act(call, input, options, (jobs) =>
    scan(jobs, input, wanted + 1, (missing) => step('glance', { count: missing, width: room.cell })),
  );
  console.log(rows.length === 0 ? 'No rows.' : linesOf(rows, wanted, room).join('\n'));
}

function linesOf(found: ShownRow[], wanted: number, room: Room): string[] {
  const rows = found.slice(0, wanted);
  // With no rows to print, the one that was read still gives the headings.
  const headed = wanted === 0 ? found : rows;
  const ids: ColumnId[] = [...new Set(headed.flatMap(({ cells }) => [...cells.keys()]))];
  const names = namesOf(ids);
  const columns = ids
    .slice(0, MAX_SHOWN_COLUMNS)
    .map((id, at) => ({ name: names[at], cells: rows.map(({ cells }) => cells.get(id)) }));
  const { lines, leftOut } = tableOf(columns, room);
  lines.push(
    found.length > wanted ? `The first ${counted(wanted, 'row')}. There are more.` : `${counted(rows.length, 'row')}.`,
  );
  const isCut = ids.length > MAX_SHOWN_COLUMNS || headed.some((row) => row.isCut);
  if (leftOut.length > 0) {
    const listed = [...leftOut.slice(0, MAX_NAMES_LISTED), ...(leftOut.length > MAX_NAMES_LISTED ? ['…'] : [])];
    lines.push(
      `No room for ${counted(leftOut.length, 'more column')}: ${listed.join(', ')}. Pass { width: Infinity } for all.`,
    );
  }
  if (isCut) lines.push(`Columns after the first ${MAX_SHOWN_COLUMNS} are left out.`);
  return lines;
}
