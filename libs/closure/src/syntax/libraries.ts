/** The parser and the scope analyser, loaded when the first function is met. */
import { createRequire } from 'node:module';
import type { AnyNode, Options, Program } from 'acorn';
import type { ScopeManager } from 'eslint-scope';

const require = createRequire(import.meta.url);

/** A function's source is parsed apart from the class or module that made all of these legal. */
const LENIENT: Options = {
  ecmaVersion: 'latest',
  ranges: true,
  allowSuperOutsideMethod: true,
  allowImportExportEverywhere: true,
  allowReturnOutsideFunction: true,
  checkPrivateFields: false,
};

/** The tree of `text`, or `undefined` if it is not valid. */
export function parse(text: string, sourceType: 'script' | 'module'): Program | undefined {
  const acorn = require('acorn') as typeof import('acorn');
  try {
    return acorn.parse(text, { ...LENIENT, sourceType });
  } catch (error) {
    if (error instanceof SyntaxError) return undefined;
    throw error;
  }
}

export function analyseScopes(program: Program): ScopeManager {
  const { analyze } = require('eslint-scope') as typeof import('eslint-scope');
  const { sourceType } = program;
  return analyze(program as never, { ecmaVersion: 2022, sourceType, ignoreEval: true, fallback: 'iteration' });
}

/** Each node at or below `root`, in source order, with its parent. */
export function parentsBelow(root: AnyNode): Map<AnyNode, AnyNode | undefined> {
  const parents = new Map<AnyNode, AnyNode | undefined>();
  const pending: [AnyNode, AnyNode | undefined][] = [[root, undefined]];
  for (let next = pending.pop(); next; next = pending.pop()) {
    const [node, parent] = next;
    parents.set(node, parent);
    for (const child of Object.values(node).flat().reverse()) if (isNode(child)) pending.push([child, node]);
  }
  return parents;
}

function isNode(value: unknown): value is AnyNode {
  return typeof (value as Partial<AnyNode> | null)?.type === 'string';
}
