/** What each expression may hold of the arguments. An operator that converts a value to text or a number needs it whole. */
import type {
  AnyNode,
  ArrayExpression,
  AssignmentProperty,
  BinaryExpression,
  MemberExpression,
  ObjectExpression,
  Pattern,
  Property,
  UnaryExpression,
} from 'acorn';
import { type DemandStep, wholeBecause } from '#codec';
import { isCounter } from '../syntax/surroundings.js';
import { ARRAY_METHODS, isSpecialKey } from './array-methods.js';
import { evaluateCall, unknownCall } from './calls.js';
import { type Frame, TooComplex } from './frame.js';
import { asData, either, elementOf, escape, keyOf, memberOf } from './holding.js';
import { impliedBy, impliedByComparison } from './implications.js';
import { alter } from './passing.js';
import { assign } from './patterns.js';
import { built, isPrimitive, type Known, known, OPAQUE, trace, type Value } from './values.js';

const ARITHMETIC: Record<string, (a: number, b: number) => unknown> = {
  '+': (a, b) => a + b,
  '-': (a, b) => a - b,
  '*': (a, b) => a * b,
  '/': (a, b) => a / b,
};

export function evaluate(frame: Frame, node: AnyNode): Value {
  frame.analysis.step();
  const of = (next: AnyNode): Value => evaluate(frame, next);
  switch (node.type) {
    case 'Identifier':
      return frame.read(node);
    case 'Literal':
      return node.regex ? OPAQUE : known(node.value);
    case 'TemplateLiteral':
      for (const part of node.expressions) escape(frame, of(part), node);
      return node.expressions.length === 0 ? known(node.quasis[0].value.cooked) : OPAQUE;
    case 'MemberExpression':
      return memberOf(frame, of(node.object), propertyOf(frame, node));
    case 'ChainExpression':
      return of(node.expression);
    case 'AwaitExpression':
      return of(node.argument);
    case 'SequenceExpression':
      return node.expressions.map(of).at(-1) as Value;
    case 'ArrowFunctionExpression':
    case 'FunctionExpression':
      return { kind: 'inner', node, outer: frame };
    case 'ArrayExpression':
      return array(frame, node);
    case 'ObjectExpression':
      return object(frame, node);
    case 'ConditionalExpression':
      return (of(node.test), either(frame, [of(node.consequent), of(node.alternate)]));
    case 'LogicalExpression': {
      const sides = [of(node.left), of(node.right)];
      const value = either(frame, sides);
      return node.operator === '&&' ? { ...value, implies: sides.flatMap(impliedBy) } : value;
    }
    case 'BinaryExpression':
      return binary(frame, node);
    case 'UnaryExpression':
      return unary(frame, node);
    case 'UpdateExpression':
      if (isCounter(node)) return OPAQUE;
      assign(frame, node.argument as Pattern, escape(frame, of(node.argument), node));
      return OPAQUE;
    case 'AssignmentExpression':
      if (node.operator !== '=') escape(frame, of(node.left), node);
      assign(frame, node.left, escape(frame, of(node.right), node));
      return OPAQUE;
    case 'CallExpression':
    case 'NewExpression':
      return evaluateCall(frame, node);
    case 'TaggedTemplateExpression': {
      const tag = node.tag.type === 'MemberExpression' ? [of(node.tag.object), of(node.tag)] : [of(node.tag)];
      return unknownCall(frame, [...tag, ...node.quasi.expressions.map(of)], node);
    }
    case 'ImportExpression':
      return unknownCall(frame, [node.source, node.options ?? []].flat().map(of), node);
    case 'YieldExpression': {
      const value = node.argument ? of(node.argument) : OPAQUE;
      frame.yielded.push(node.delegate ? elementOf(frame, value, node) : value);
      return OPAQUE;
    }
    case 'ThisExpression':
    case 'Super':
    case 'MetaProperty':
    case 'PrivateIdentifier':
      return unknownCall(frame, [], node);
    default:
      throw new TooComplex();
  }
}

export function propertyOf(frame: Frame, node: MemberExpression | Property | AssignmentProperty): DemandStep {
  const key = node.type === 'MemberExpression' ? node.property : node.key;
  return !node.computed && key.type === 'Identifier' ? key.name : keyOf(frame, evaluate(frame, key), node);
}

function array(frame: Frame, { elements }: ArrayExpression): Value {
  const result = built({});
  const constants: unknown[] = [];
  for (const [position, element] of elements.entries()) {
    if (!element) continue;
    const isSpread = element.type === 'SpreadElement';
    const value = isSpread ? elementOf(frame, evaluate(frame, element.argument), element) : evaluate(frame, element);
    if (isPrimitive(value)) constants.push(value.value);
    if (isSpread || result.loose.length > 0) result.loose.push(asData(frame, value));
    else result.fields.set(`${position}`, asData(frame, value));
  }
  return constants.length === elements.length ? known(constants, false) : result;
}

function object(frame: Frame, node: ObjectExpression): Value {
  const result = built({ order: [] });
  let [isPlain, mayHaveMethod] = [true, false];
  frame.analysis.makesRecords = true;
  for (const property of node.properties) {
    if (property.type === 'SpreadElement') {
      const data = asData(frame, evaluate(frame, property.argument));
      result.spreads.push(data);
      result.order!.push({ data, without: [] });
      continue;
    }
    const [key, value] = [propertyOf(frame, property), asData(frame, evaluate(frame, property.value))];
    const isMethodName = typeof key === 'string' && Object.hasOwn(ARRAY_METHODS, key);
    isPlain &&= typeof key === 'string' && (isMethodName || !isSpecialKey(key)) && property.kind === 'init';
    mayHaveMethod ||= isMethodName;
    if (typeof key === 'string') result.order!.push({ name: key, data: value });
    if (typeof key === 'string' && !result.fields.has(key)) result.fields.set(key, value);
    else result.loose.push(escape(frame, value, node));
  }
  if (!isPlain) return unknownCall(frame, [result], node);
  if (mayHaveMethod) {
    frame.analysis.inert = false;
    trace(result, wholeBecause(frame.cause(node)), (...need) => frame.analysis.precautions.push(need));
  }
  return result;
}

function binary(frame: Frame, node: BinaryExpression): Value {
  const { operator } = node;
  const sides = [evaluate(frame, node.left), evaluate(frame, node.right)];
  const [left, right] = sides;
  if (operator === 'in') return (memberOf(frame, right, keyOf(frame, left, node)), OPAQUE);
  const isScalar = (side: Value): boolean => isPrimitive(side) && ['number', 'string'].includes(typeof side.value);
  if (operator in ARITHMETIC && sides.every(isScalar)) {
    const [a, b] = sides as Known[];
    return known(ARITHMETIC[operator](a.value as number, b.value as number), a.fixed && b.fixed);
  }
  const convertsNothing = (side: Value): boolean =>
    isPrimitive(side) && side.fixed && (/^[!=]==$/.test(operator) || (/^[!=]=$/.test(operator) && side.value == null));
  if (!sides.some(convertsNothing)) for (const side of sides) escape(frame, side, node);
  return { ...OPAQUE, implies: impliedByComparison(left, operator, right) };
}

function unary(frame: Frame, node: UnaryExpression): Value {
  if (node.operator === 'delete') return deletion(frame, node);
  const value = evaluate(frame, node.argument);
  if (node.operator === 'void') return known(undefined);
  if (node.operator === '!' || node.operator === 'typeof') return OPAQUE;
  if (node.operator === '-' && isPrimitive(value) && ['number', 'bigint'].includes(typeof value.value))
    return known(-(value.value as number), value.fixed);
  return escape(frame, value, node);
}

function deletion(frame: Frame, node: UnaryExpression): Value {
  const target = node.argument.type === 'ChainExpression' ? node.argument.expression : node.argument;
  if (target.type === 'MemberExpression') {
    const [object, key] = [evaluate(frame, target.object), propertyOf(frame, target)];
    memberOf(frame, object, key);
    alter(frame.analysis, asData(frame, object), key);
  } else evaluate(frame, target);
  return unknownCall(frame, [], node);
}
