/**
 * V8 makes a substring a view that keeps all of its parent alive. One word that is kept from each piece of a file
 * would hold the whole file in memory, unseen by the budget. So what is kept for long gets strings of its own.
 */

/** Shorter substrings are copies already. */
const MIN_VIEW_LENGTH = 13;
/** A longer one is a fair share of its parent. */
const MAX_COPIED_LENGTH = 4096;
const MAX_DEPTH = 3;
const MAX_VISITS_A_ROW = 64;

export function ownString(text: string): string {
  return text.length < MIN_VIEW_LENGTH || text.length > MAX_COPIED_LENGTH ? text : [text[0], text.slice(1)].join('');
}

/** Replaces the strings in these rows, near the top of their arrays and plain objects, by equal ones. */
export function ownStrings(rows: unknown[]): void {
  let [visits, strings] = [0, 0];
  const visit = (value: unknown, depth: number): unknown => {
    if (typeof value === 'string') return (strings++, ownString(value));
    if (typeof value !== 'object' || value === null || depth === MAX_DEPTH) return value;
    if (Array.isArray(value) ? value.length > MAX_VISITS_A_ROW : Object.getPrototypeOf(value) !== Object.prototype)
      return value;
    for (const name in value) {
      if (++visits > MAX_VISITS_A_ROW) break;
      const field = Object.getOwnPropertyDescriptor(value, name);
      if (!field?.writable) continue;
      const own = visit(field.value, depth + 1);
      if (typeof own === 'string' && own.length >= MIN_VIEW_LENGTH) (value as Record<string, unknown>)[name] = own;
    }
    return value;
  };
  // Rows are mostly alike, so if the first has no string the rest are spared the walk.
  for (let at = 0; at < rows.length && (at === 0 || strings > 0); at++) {
    visits = 0;
    rows[at] = visit(rows[at], 0);
  }
}
