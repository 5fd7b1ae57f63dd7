/** Cuts a stream of JSON into values, without parsing them, so that a large array need not fit in memory. */
import { joined } from '../bytes.js';

const [QUOTE, BACKSLASH, COMMA, LF, SPACE] = Buffer.from('"\\,\n ');
const [OPEN_ARRAY, CLOSE_ARRAY, OPEN_OBJECT, CLOSE_OBJECT] = Buffer.from('[]{}');

export interface Value {
  bytes: Buffer;
  /** Where it starts, from 0. */
  line: number;
}

export interface Scanning {
  /** Whether the values are the items of one array. Otherwise they are objects, one after another. */
  inArray: boolean;
  maxValueBytes: number;
  fail(line: number, problem: 'too long' | 'truncated' | 'unexpected'): Error;
}

/** Gives the values that end in each chunk. */
export function* scanValues(chunks: Iterable<Buffer>, scanning: Scanning): Generator<Value[]> {
  const { inArray, fail } = scanning;
  const outside = Number(inArray);
  let [depth, line, valueLine, heldBytes] = [0, 0, 0, 0];
  let [inString, escaping, inValue, afterComma, closed] = [false, false, false, false, false];
  let held: Buffer[] = [];
  for (const chunk of chunks) {
    const values: Value[] = [];
    let from = 0;
    const finish = (to: number): void => {
      values.push({ bytes: joined([...held, chunk.subarray(from, to)]), line: valueLine });
      [held, heldBytes, inValue] = [[], 0, false];
    };
    for (let at = 0; at < chunk.length; at++) {
      const byte = chunk[at];
      if (inString) {
        inString = escaping || byte !== QUOTE;
        escaping = !escaping && byte === BACKSLASH;
      } else if (byte <= SPACE) {
        if (byte === LF) line++;
      } else if (depth === 0 && (closed || byte !== (inArray ? OPEN_ARRAY : OPEN_OBJECT))) {
        throw fail(line, 'unexpected');
      } else if (inArray && depth === 0) {
        depth = 1;
      } else if (inArray && depth === 1 && (byte === COMMA || byte === CLOSE_ARRAY)) {
        if (inValue) finish(at);
        else if (byte === COMMA || afterComma) values.push({ bytes: Buffer.alloc(0), line });
        afterComma = byte === COMMA;
        if (!afterComma) [depth, closed] = [0, true];
      } else {
        if (!inValue) [inValue, from, valueLine] = [true, at, line];
        if (byte === QUOTE) inString = true;
        else if (byte === OPEN_ARRAY || byte === OPEN_OBJECT) depth++;
        else if (byte !== CLOSE_ARRAY && byte !== CLOSE_OBJECT) continue;
        else if (--depth < outside) throw fail(line, 'unexpected');
        else if (depth === 0) finish(at + 1);
      }
    }
    if (inValue) held.push(chunk.subarray(from));
    if (inValue && (heldBytes += chunk.length - from) > scanning.maxValueBytes) throw fail(valueLine, 'too long');
    yield values;
  }
  if (depth > 0) throw fail(inValue ? valueLine : line, 'truncated');
}
