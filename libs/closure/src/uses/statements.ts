/** Each statement is followed once, whichever branch would run and however often. */
import type { AnyNode, Function as FunctionNode, Pattern } from 'acorn';
import { evaluate } from './expressions.js';
import { type Frame, TooComplex } from './frame.js';
import { asData, elementOf, escape } from './holding.js';
import { assign } from './patterns.js';
import { known, OPAQUE } from './values.js';

export function execute(frame: Frame, node: AnyNode | null | undefined): void {
  if (!node) return;
  const all = (...nodes: (AnyNode | null | undefined)[]): void => nodes.forEach((next) => execute(frame, next));
  switch (node.type) {
    case 'BlockStatement':
      return executeList(frame, node.body);
    case 'ExpressionStatement':
      return all(node.expression);
    case 'VariableDeclaration':
      if (node.kind.includes('using')) throw new TooComplex();
      for (const { id, init } of node.declarations) {
        const value = init ? evaluate(frame, init) : OPAQUE;
        // A `var` can be read where its declaration has not run.
        assign(frame, id, node.kind === 'var' && value.kind === 'known' ? OPAQUE : value);
      }
      return;
    case 'ReturnStatement':
      return void frame.returned.push(node.argument ? evaluate(frame, node.argument) : known(undefined));
    case 'ThrowStatement':
      return void escape(frame, evaluate(frame, node.argument), node);
    case 'IfStatement':
      return all(node.test, node.consequent, node.alternate);
    case 'ForStatement':
      return all(node.init, node.test, node.body, node.update);
    case 'WhileStatement':
    case 'DoWhileStatement':
      return all(node.test, node.body);
    case 'ForInStatement':
    case 'ForOfStatement': {
      const { left, right } = node;
      const each = node.type === 'ForOfStatement' ? elementOf : escape;
      const target = left.type === 'VariableDeclaration' ? left.declarations[0].id : (left as Pattern);
      assign(frame, target, each(frame, evaluate(frame, right), node));
      return all(node.body);
    }
    case 'SwitchStatement':
      for (const compared of [node.discriminant, ...node.cases.map(({ test }) => test)])
        if (compared) escape(frame, evaluate(frame, compared), compared, true);
      return executeList(
        frame,
        node.cases.flatMap(({ consequent }) => consequent),
      );
    case 'TryStatement':
      if (node.handler?.param) assign(frame, node.handler.param, OPAQUE);
      return all(node.block, node.handler?.body, node.finalizer);
    case 'LabeledStatement':
      return all(node.body);
    case 'FunctionDeclaration':
      throw new TooComplex();
    case 'BreakStatement':
    case 'ContinueStatement':
    case 'DebuggerStatement':
    case 'EmptyStatement':
      return;
    default:
      asData(frame, evaluate(frame, node));
  }
}

function executeList(frame: Frame, statements: AnyNode[]): void {
  for (const node of statements) {
    if (node.type === 'FunctionDeclaration')
      assign(frame, node.id as Pattern, { kind: 'inner', node: node as FunctionNode, outer: frame });
  }
  for (const node of statements) if (node.type !== 'FunctionDeclaration') execute(frame, node);
}
