/** What ends a record of text. Positions are those just after a break, and -1 means that there is none. */
export interface Breaks {
  /** Whether a break can be recognised without reading all that comes before it. */
  readonly splittable: boolean;
  /** The first that starts at or after `from`. */
  first(bytes: Buffer, from: number): number;
  last(bytes: Buffer): number;
  /** How many of the last bytes may be the start of a break that goes on in the next chunk. */
  unsure(bytes: Buffer): number;
  /** The records of a text that ends with a break, or at the end of the file. */
  split(text: string): string[];
}

const LF = 0x0a;
const CR = 0x0d;

function withoutEmptyEnd(records: string[]): string[] {
  if (records.at(-1) === '') records.pop();
  return records;
}

/** LF, CRLF or CR. */
export const LINE_BREAKS: Breaks = {
  splittable: true,
  first(bytes, from) {
    const lf = bytes.indexOf(LF, from);
    const cr = bytes.subarray(0, lf < 0 ? undefined : lf).indexOf(CR, from);
    if (cr >= 0 && cr + 1 !== lf) return cr + 1;
    return lf < 0 ? -1 : lf + 1;
  },
  last(bytes) {
    const afterLf = bytes.lastIndexOf(LF) + 1;
    return afterLf + bytes.subarray(afterLf).lastIndexOf(CR) + 1 || -1;
  },
  unsure: (bytes) => Number(bytes.at(-1) === CR),
  split: (text) => withoutEmptyEnd(text.includes('\r') ? text.split(/\r\n?|\n/) : text.split('\n')),
};

/** Breaks at a delimiter, in UTF-8. */
export function delimitedBy(delimiter: string): Breaks {
  const sought = Buffer.from(delimiter);
  const after = (at: number): number => (at < 0 ? -1 : at + sought.length);
  const first = (bytes: Buffer, from: number): number => after(bytes.indexOf(sought, from));
  // In a run of a delimiter such as "\n\n", where each starts depends on where the run did.
  const overlaps = sought.some((_, at) => at > 0 && sought.subarray(at).equals(sought.subarray(0, -at)));
  const last = (bytes: Buffer): number => {
    if (!overlaps) return after(bytes.lastIndexOf(sought));
    let end = -1;
    for (let next = first(bytes, 0); next >= 0; next = first(bytes, next)) end = next;
    return end;
  };
  return {
    splittable: !overlaps,
    first,
    last,
    unsure: (bytes) => Math.min(sought.length - 1, bytes.length - Math.max(0, last(bytes))),
    split: (text) => withoutEmptyEnd(text.split(delimiter)),
  };
}
