import type { AnyNode, Identifier, Literal } from 'acorn';
import { parse } from './libraries.js';

/** What an ES module exports of its own. */
export interface Exports {
  variables: [exported: string, local: string][];
  /** The source of a default export that has no name. */
  anonymous?: string;
}

export function exportsOf(source: string): Exports {
  const found: Exports = { variables: [] };
  for (const node of parse(source, 'module')?.body ?? []) {
    if (node.type === 'ExportDefaultDeclaration') {
      const { declaration } = node;
      const [local] = declaration.type === 'Identifier' ? [declaration.name] : declaredNames(declaration);
      if (local) found.variables.push(['default', local]);
      else found.anonymous = source.slice(declaration.start, declaration.end);
    } else if (node.type === 'ExportNamedDeclaration' && !node.source) {
      for (const { exported, local } of node.specifiers) found.variables.push([nameOf(exported), nameOf(local)]);
      for (const name of node.declaration ? declaredNames(node.declaration) : []) found.variables.push([name, name]);
    }
  }
  return found;
}

function declaredNames(node: AnyNode): string[] {
  if (node.type === 'VariableDeclaration') return node.declarations.flatMap(declaredNames);
  return 'id' in node && node.id?.type === 'Identifier' ? [node.id.name] : [];
}

function nameOf(node: Identifier | Literal): string {
  return node.type === 'Identifier' ? node.name : String(node.value);
}
