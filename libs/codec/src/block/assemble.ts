// Puts columns back together as tuples and records. V8 builds a literal several times faster than it fills an empty
// array or object, so each shape that is met in bulk gets a compiled loop around a literal.

import { setProperty } from './properties.js';

type Assembler = (columns: unknown[][], count: number) => unknown[];

/** Below this many rows, compiling or even finding a loop costs more than it saves. */
const MIN_COMPILED_ROWS = 32;
const MAX_ASSEMBLERS = 256;

const assemblers = new Map<string, Assembler>();

function assemblerFor(literal: string): Assembler {
  let assembler = assemblers.get(literal);
  if (assembler === undefined) {
    const body = `const rows = new Array(n); for (let i = 0; i < n; i++) rows[i] = ${literal}; return rows;`;
    assembler = new Function('c', 'n', body) as Assembler;
    if (assemblers.size === MAX_ASSEMBLERS) assemblers.clear();
    assemblers.set(literal, assembler);
  }
  return assembler;
}

export function assembleTuples(columns: unknown[][], count: number): unknown[] {
  if (count < MIN_COMPILED_ROWS) return columns[0].map((_, i) => columns.map((column) => column[i]));
  return assemblerFor(`[${columns.map((_, position) => `c[${position}][i]`).join()}]`)(columns, count);
}

export function assembleRecords(names: string[], columns: unknown[][], count: number): unknown[] {
  if (count < MIN_COMPILED_ROWS) {
    return columns[0].map((_, i) => {
      const record = {};
      for (let field = 0; field < names.length; field++) setProperty(record, names[field], columns[field][i]);
      return record;
    });
  }
  // Names come from data, so they enter the source only as JSON strings. `__proto__` is an own property when computed.
  const keys = names.map((name) => (name === '__proto__' ? '["__proto__"]' : JSON.stringify(name)));
  return assemblerFor(`{${keys.map((key, field) => `${key}:c[${field}][i]`).join()}}`)(columns, count);
}
