/**
 * Node 20's inspector shows a `const` whose declaration has not run yet as `undefined`. That is told from a real
 * `undefined` by where the declaring function is now: on the stack, and before the end of the declaration.
 */
import type { Scope, ScopeManager } from 'eslint-scope';
import type { Place } from '../engine/internals.js';
import { type Script, sourceOf } from '../engine/scripts.js';
import { fileOf } from '../own-files.js';
import { framesBelow } from '../stack/frames.js';
import { covers, type Span } from '../syntax/edits.js';
import { analyseScopes, parse } from '../syntax/libraries.js';

interface Outline {
  lineStarts: number[];
  scopes: ScopeManager['scopes'];
}

const outlines = new WeakMap<Script, Outline>();

/** Whether `name`, as the function at `place` sees it, is still to be initialised. */
export function isUninitialised(name: string, { script, line, column }: Place): boolean {
  const frames = framesBelow(isUninitialised, Infinity).filter(
    (frame) => fileOf(frame.getFileName() ?? '') === script.file,
  );
  if (frames.length === 0 || script.file === '') return false;
  const { lineStarts, scopes } = outlineOf(script);
  const innermost = (position: number): Scope | undefined =>
    scopes.findLast(({ block }) => covers(block as unknown as Span, { start: position, end: position + 1 }));
  let scope: Scope | null | undefined = innermost(lineStarts[line] + column);
  while (scope && !scope.set.has(name)) scope = scope.upper;
  const definition = scope?.set.get(name)?.defs[0];
  const isLexical =
    definition?.type === 'ClassName' || (definition?.type === 'Variable' && definition.parent.kind !== 'var');
  if (!scope || !isLexical) return false;
  const { variableScope, block } = scope;
  const pending = { start: (block as unknown as Span).start, end: (definition.node as unknown as Span).end };
  return frames.some((frame) => {
    const position = lineStarts[(frame.getLineNumber() ?? 0) - 1] + (frame.getColumnNumber() ?? 0) - 1;
    return (
      covers(pending, { start: position, end: position + 1 }) && innermost(position)?.variableScope === variableScope
    );
  });
}

function outlineOf(script: Script): Outline {
  let outline = outlines.get(script);
  if (!outline) {
    const source = sourceOf(script);
    const program = parse(source, script.isModule ? 'module' : 'script');
    const breaks = Array.from(source.matchAll(/\r\n|[\n\r\u2028\u2029]/g), (match) => match.index + match[0].length);
    outlines.set(
      script,
      (outline = { lineStarts: [0, ...breaks], scopes: program ? analyseScopes(program).scopes : [] }),
    );
  }
  return outline;
}
