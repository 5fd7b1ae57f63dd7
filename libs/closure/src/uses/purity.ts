/**
 * Whether captured code can be run again unnoticed. It goes by what the code can reach, and not by what it does: each
 * task has its own copy of all that was captured, so only a module, a loader or a global can have an effect.
 */
import type { AnyNode } from 'acorn';
import type { Import } from '../format.js';
import type { Shape } from '../syntax/shape.js';
import { memberName, type Variable } from '../syntax/variables.js';
import { treeOf } from './tree.js';

const PURE_GLOBALS = new Set(
  `Array ArrayBuffer BigInt Boolean Buffer DataView Error Infinity JSON Map NaN Number Object RangeError RegExp Set String
   Symbol TextDecoder TextEncoder TypeError URL URLSearchParams WeakMap WeakSet atob btoa decodeURI decodeURIComponent
   encodeURI encodeURIComponent isFinite isNaN parseFloat parseInt structuredClone undefined`.split(/\s+/),
);

const isPureName = (name: string): boolean =>
  PURE_GLOBALS.has(name) || /^(Big)?(Int|Uint|Float)\d+\w*Array$/.test(name);

export function isPureImport({ module, path: [name, member] }: Import): boolean {
  // What a Map that finds its keys by structure is made of.
  if (module.kind === 'millrace') return module.file.startsWith('libs/codec/src/keys/');
  return module.kind === 'global' && (isPureName(name) || (name === 'Math' && (member ?? 'random') !== 'random'));
}

export function isPureGlobal({ name, usage }: Variable, shape: Shape): boolean {
  if (name === 'Math') return !usage.whole && !usage.members.has('random');
  if (name !== 'Date') return isPureName(name) && ![...usage.members.values()].some(({ assigned }) => assigned);
  const { parents, locals } = treeOf(shape);
  return [...parents].every(
    ([node, parent]) => node.type !== 'Identifier' || node.name !== name || locals.has(node) || !mayReadClock(parent!),
  );
}

function mayReadClock(use: AnyNode): boolean {
  if (use.type === 'NewExpression')
    return (
      use.callee.type !== 'Identifier' ||
      use.callee.name !== 'Date' ||
      use.arguments.every(({ type }) => type === 'SpreadElement')
    );
  if (use.type === 'BinaryExpression') return use.operator !== 'instanceof';
  return !['UTC', 'parse'].includes(memberName(use) ?? '');
}
