import { type Cell, cellOf } from '#runtime';
import { clip, widthOf } from './width.js';

export interface TableColumn {
  name: string;
  /** One for each row. A row that lacks the column has none. */
  cells: (Cell | undefined)[];
}

export interface Room {
  /** The widest that a cell may be. */
  cell: number;
  /** The widest that a line may be. */
  line: number;
}

export const DEFAULT_CELL_WIDTH = 40;

/** To fit a line, cells are cut down to this before columns are left out. A timestamp still shows its minutes. */
const NARROWEST = 17;
/** A border and two spaces. */
const FRAME = 3;

interface Laid {
  texts: string[];
  isRight: boolean[];
  width: number;
  /** A number that is cut would read as another, so its column never gets narrower than this. */
  least: number;
}

/** The lines of a table of the first columns, as many as fit, and the names of the rest. */
export function tableOf(columns: TableColumn[], room: Room): { lines: string[]; leftOut: string[] } {
  const all = columns.map((column) => lay(column, room.cell));
  const shown = fit(all, room.line);
  const rule = (left: string, middle: string, right: string): string =>
    left + shown.map(({ width }) => '─'.repeat(width + 2)).join(middle) + right;
  const [heading, ...rows] = shown[0].texts.map(
    (_, row) => `│ ${shown.map((column) => padded(column, row)).join(' │ ')} │`,
  );
  return {
    lines: [rule('┌', '┬', '┐'), heading, rule('├', '┼', '┤'), ...rows, rule('└', '┴', '┘')],
    leftOut: all.slice(shown.length).map(({ texts, width }) => clip(texts[0], width)),
  };
}

function lay({ name, cells }: TableColumn, cellRoom: number): Laid {
  const texts = [cellOf(name, cellRoom).text, ...cells.map((cell) => cell?.text ?? '')];
  const isRight = [false, ...cells.map((cell) => cell?.isNumber === true)];
  let [widest, widestNumber] = [1, 0];
  for (const [row, text] of texts.entries()) {
    widest = Math.max(widest, widthOf(text));
    if (isRight[row]) widestNumber = Math.max(widestNumber, text.length);
  }
  const numbers = Math.min(widestNumber, DEFAULT_CELL_WIDTH);
  const width = Math.max(numbers, Math.min(widest, cellRoom));
  return { texts, isRight, width, least: Math.max(numbers, Math.min(width, NARROWEST)) };
}

/** Takes the columns that fit at their narrowest, and shares out the room that is left. There is always one. */
function fit(columns: Laid[], lineRoom: number): Laid[] {
  if (lineRoom === Infinity) return columns;
  const shown: Laid[] = [];
  let left = lineRoom - 1;
  for (const column of columns) {
    if (column.least + FRAME > left) break;
    left -= column.least + FRAME;
    shown.push({ ...column });
  }
  if (shown.length === 0) return [{ ...columns[0], width: Math.max(1, left - FRAME) }];
  for (const [at, column] of shown.toSorted((a, b) => a.width - a.least - (b.width - b.least)).entries()) {
    const more = Math.min(column.width - column.least, Math.floor(left / (shown.length - at)));
    [column.width, left] = [column.least + more, left - more];
  }
  return shown;
}

function padded({ texts, isRight, width }: Laid, row: number): string {
  const text = clip(texts[row], width);
  const padding = ' '.repeat(width - widthOf(text));
  return isRight[row] ? padding + text : text + padding;
}

/** As in "1,000 rows". */
export function counted(count: number, noun: string): string {
  return `${count.toLocaleString('en-US')} ${noun}${count === 1 ? '' : 's'}`;
}
