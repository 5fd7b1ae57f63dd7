/** Writes the code that makes a function again on a worker. */
import type { Place } from '../engine/internals.js';
import type { Code } from '../format.js';
import { nameForTraces, type Shift } from '../stack/map-stack.js';
import { applyEdits, type Edit, Name } from './edits.js';
import { METHOD_KEY, type Shape } from './shape.js';

export interface Layout {
  /** The outer variables that the factory declares, in the order of their values. */
  names: string[];
  boxed: string[];
  isStrict: boolean;
  /** Whether a class must be able to make blank instances. */
  makesBlanks: boolean;
}

/**
 * The source of a `Factory`. Outer variables become plain variables of the factory, so the function runs as fast as
 * any other. The function starts on the first line, the only one that `columnOffset` moves.
 */
export function factoryCode(shape: Shape, { names, boxed, isStrict, makesBlanks }: Layout, place: Place): Code {
  const { text, source, anchor, form, variables } = shape;
  const edits = [
    ...shape.edits,
    ...variables.flatMap(({ name, boxing }) => (boxed.includes(name) ? boxing : [])),
    ...(makesBlanks ? (shape.class?.blanking ?? []) : []),
  ];
  const linesBefore = text.slice(source.start, anchor).split('\n');
  const column = linesBefore.length === 1 ? Math.max(0, place.column - linesBefore[0].length) : 0;
  const line = place.line - (linesBefore.length - 1);
  const [open, close] = form === 'method' ? [`{__proto__:${Name.parent},`, `}.${METHOD_KEY}`] : ['', ''];
  const declarations = names.length > 0 ? `var ${names.join(',')};` : '';
  const assignments = names.map((name, index) => `${name}=$values[${index}]`).join(';');
  const head =
    (isStrict ? "'use strict';" : '') +
    `(function(${Name.hooks},${Name.parent},...${Name.keys}){${declarations}return[${open}`;
  return {
    text: `${head}${applyEdits(text, source, edits)}${close},($values)=>{${assignments}}]})`,
    filename: nameForTraces(place.script, shiftsOf(shape, edits, line, column)),
    lineOffset: line,
    columnOffset: column - head.length,
  };
}

/** Where edits push code to the right, in a source that starts at `line` and `column` of its script. */
function shiftsOf({ text, source }: Shape, edits: Edit[], line: number, column: number): Shift[] {
  return edits
    .filter(({ start, end, text }) => text.length > end - start)
    .sort((a, b) => a.end - b.end)
    .map((edit) => {
      const lines = text.slice(source.start, edit.end).split('\n');
      return {
        line: line + lines.length - 1,
        column: (lines.length === 1 ? column : 0) + lines[lines.length - 1].length,
        by: edit.text.length - (edit.end - edit.start),
      };
    });
}
