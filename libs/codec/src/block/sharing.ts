/** For each value of a column, the row that it belongs to, never decreasing. `undefined` means value i is in row i. */
export type Owners = Int32Array | undefined;

interface ObjectColumn {
  objects: readonly unknown[];
  owners: Owners;
}

const MAX_OBJECT_COLUMNS = 512;
const MAX_PAIRWISE = 24;

/**
 * Finds out whether a row holds the same object twice, which typed columns cannot express. Only objects of one family
 * can be the same, so the usual row, with one object of each shape, is cleared without looking at any.
 */
export class SharingCheck {
  private readonly families = new Map<string, ObjectColumn[]>();
  private columnCount = 0;

  /** False if the walk must stop. Stopping here keeps a cyclic row from being unrolled into ever larger columns. */
  admit(family: string, objects: readonly unknown[], owners: Owners): boolean {
    const column = { objects, owners };
    const columns = this.families.get(family);
    if (columns) columns.push(column);
    else this.families.set(family, [column]);
    return ++this.columnCount <= MAX_OBJECT_COLUMNS && (owners === undefined || !repeatsInARow([column]));
  }

  /** Whether some row has the same object in two of the admitted columns. */
  found(): boolean {
    for (const columns of this.families.values()) if (columns.length > 1 && repeatsInARow(columns)) return true;
    return false;
  }
}

function repeatsInARow(columns: ObjectColumn[]): boolean {
  const cursors = new Int32Array(columns.length);
  const inRow: unknown[] = [];
  let left = columns.reduce((sum, { objects }) => sum + objects.length, 0);
  for (let row = 0; left > 0; row++) {
    let count = 0;
    for (let c = 0; c < columns.length; c++) {
      const { objects, owners } = columns[c];
      if (owners === undefined) inRow[count++] = objects[row];
      else while (cursors[c] < owners.length && owners[cursors[c]] === row) inRow[count++] = objects[cursors[c]++];
    }
    if (hasRepeat(inRow, count)) return true;
    left -= count;
  }
  return false;
}

function hasRepeat(objects: unknown[], count: number): boolean {
  if (count > MAX_PAIRWISE) return new Set(objects.slice(0, count)).size < count;
  for (let i = 1; i < count; i++) for (let j = 0; j < i; j++) if (objects[i] === objects[j]) return true;
  return false;
}
