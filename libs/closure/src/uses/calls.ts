/** Calls: of helpers, whose bodies are followed, and of the built-in methods whose workings are known. */
import { types } from 'node:util';
import type { AnyNode, CallExpression, Function as FunctionNode, NewExpression } from 'acorn';
import { ARRAY_METHODS } from './array-methods.js';
import { evaluate, propertyOf } from './expressions.js';
import { type Analysis, Frame, type Source } from './frame.js';
import { asData, either, escape, memberOf } from './holding.js';
import { fieldNamedBy, impliedByMembership, isPlainDate } from './implications.js';
import { assign } from './patterns.js';
import { execute } from './statements.js';
import { type Inner, isPrimitive, known, listOf, OPAQUE, type Value } from './values.js';

/** More than any operator passes. Those past it escape. */
export const MAX_ARGUMENTS = 8;

const INERT_FUNCTIONS = new Set<unknown>([
  ...[Array.isArray, BigInt, Boolean, Number, String, parseFloat, parseInt, Date.UTC],
  ...[Number.isFinite, Number.isInteger, Number.isNaN],
  ...[Math.abs, Math.ceil, Math.floor, Math.max, Math.min, Math.pow, Math.round, Math.sqrt, Math.trunc],
]);
/** No built-in class has a method of such a name that changes anything. */
const INERT_METHOD = /^(includes|has|get([A-Z]\w+)?|(starts|ends)With|indexOf|trim|substring|to[A-Z]\w+|valueOf)$/;
/** These leave their arguments as they are, though a call may have an effect. */
const READING_METHOD = /^(stringify|log|keys|format|join|test)$/;
/** A time that means the same in every zone. */
const ABSOLUTE_TIME = /^\d{4}-\d\d-\d\d(T[\d:.]+(Z|[+-]\d\d:\d\d))?$/;

/** Follows a function's body, and gives what a call of it returns, or in the end resolves to. */
export function enter(
  analysis: Analysis,
  source: Source,
  inner: Inner | undefined,
  argumentAt: (position: number) => Value,
): Value {
  const node = inner?.node ?? source.tree.root;
  const frame = new Frame(analysis, source, node, inner?.outer);
  analysis.running.push(node);
  analysis.inert &&= !node.async && !node.generator;
  if (node.id && (node as AnyNode).type === 'FunctionExpression') frame.bind(node.id, inner ?? known(source.fn));
  node.params.forEach((param, position) => {
    if (position >= MAX_ARGUMENTS) return assign(frame, param, OPAQUE);
    if (param.type !== 'RestElement') return assign(frame, param, argumentAt(position));
    const rest = Array.from({ length: MAX_ARGUMENTS - position }, (_, at) => argumentAt(position + at));
    assign(frame, param.argument, listOf(either(frame, rest)));
  });
  const result = bodyOf(frame, node);
  analysis.running.pop();
  return result;
}

function bodyOf(frame: Frame, node: FunctionNode): Value {
  if (node.body.type !== 'BlockStatement') return evaluate(frame, node.body);
  execute(frame, node.body);
  const { returned, yielded } = frame;
  if (!node.generator) {
    const always = returned.length === 1 && node.body.body.at(-1)?.type === 'ReturnStatement';
    return always ? returned[0] : either(frame, returned);
  }
  escape(frame, either(frame, returned), node as AnyNode);
  return listOf(either(frame, yielded));
}

export function call(frame: Frame, callee: Value, args: Value[], at: AnyNode): Value {
  const { analysis } = frame;
  const inner = callee.kind === 'inner' ? callee : undefined;
  const helper = callee.kind === 'known' && callee.fixed ? analysis.captured.sourceOf(callee.value) : undefined;
  const source = inner?.outer.source ?? helper;
  const node = inner?.node ?? helper?.tree.root;
  if (!source || !node || source.tree.obstacle || analysis.running.includes(node) || args.length > MAX_ARGUMENTS) {
    const isInert = callee.kind === 'known' && INERT_FUNCTIONS.has(callee.value);
    analysis.inert &&= isInert;
    return escapeAll(frame, [callee, ...args], at, isInert);
  }
  const result = enter(analysis, source, inner, (position) => args[position] ?? known(undefined));
  return node.async ? escape(frame, result, at) : result;
}

function escapeAll(frame: Frame, values: Value[], at: AnyNode, isOnlyRead = false): Value {
  for (const value of values) escape(frame, value, at, isOnlyRead);
  return OPAQUE;
}

export function evaluateCall(frame: Frame, node: CallExpression | NewExpression): Value {
  const callee = node.callee.type === 'ChainExpression' ? node.callee.expression : node.callee;
  const isMethod = node.type === 'CallExpression' && callee.type === 'MemberExpression';
  const target = evaluate(frame, isMethod ? callee.object : callee);
  const key = isMethod ? propertyOf(frame, callee) : undefined;
  const args = node.arguments.map((arg) => evaluate(frame, arg.type === 'SpreadElement' ? arg.argument : arg));
  if (node.arguments.some(({ type }) => type === 'SpreadElement') || typeof key === 'object')
    return unknownCall(frame, [target, ...args], node);
  if (node.type === 'NewExpression') return construct(frame, target, args, node);
  if (key !== undefined) return callMethod(frame, target, key, args, node);
  // This is how esbuild keeps the names of functions.
  if (callee.type === 'Identifier' && callee.name === '__name' && args[0]?.kind === 'inner') return args[0];
  return call(frame, target, args, node);
}

export function unknownCall(frame: Frame, values: Value[], at: AnyNode): Value {
  frame.analysis.inert = false;
  return escapeAll(frame, values, at);
}

function construct(frame: Frame, type: Value, args: Value[], at: AnyNode): Value {
  if (type.kind !== 'known' || type.value !== Date || args.length !== 1) return unknownCall(frame, [type, ...args], at);
  const [time] = args;
  if (!isPrimitive(time)) return escape(frame, time, at, true);
  const isAbsolute = typeof time.value === 'number' || ABSOLUTE_TIME.test(String(time.value));
  return isAbsolute ? known(new Date(time.value as string), false) : OPAQUE;
}

function callMethod(frame: Frame, receiver: Value, name: string, args: Value[], at: AnyNode): Value {
  const { analysis } = frame;
  analysis.makesRecords ||= name === 'parse' || name === 'fromEntries';
  const held = receiver.kind === 'known' ? receiver.value : undefined;
  if (receiver.kind === 'known' && !isPrimitive(receiver) && !isBuiltIn(held, name)) {
    if (held === Array && name === 'from' && args.length <= 2)
      return ARRAY_METHODS[args.length === 2 ? 'map' : 'slice'](frame, asData(frame, args[0]), args.slice(1), at);
    return call(frame, memberOf(frame, receiver, name), args, at);
  }
  if (Object.hasOwn(ARRAY_METHODS, name)) return ARRAY_METHODS[name](frame, asData(frame, receiver), args, at);
  analysis.inert &&= INERT_METHOD.test(name);
  escapeAll(frame, [receiver, ...args], at, INERT_METHOD.test(name) || READING_METHOD.test(name));
  if (name === 'getTime')
    return isPlainDate(held) ? known(held.getTime(), false) : { ...OPAQUE, timeOf: fieldNamedBy(receiver) };
  const isSearch = (name === 'includes' && Array.isArray(held)) || (name === 'has' && types.isSet(held));
  return isSearch && args.length === 1
    ? { ...OPAQUE, implies: impliedByMembership(held as unknown[], args[0]) }
    : OPAQUE;
}

/** Whether the method is that of a plain array, set, map or date. */
function isBuiltIn(value: unknown, name: string): boolean {
  if (
    types.isProxy(value) ||
    !(Array.isArray(value) || types.isSet(value) || types.isMap(value) || types.isDate(value))
  )
    return false;
  return ['Array', 'Set', 'Map', 'Date'].includes(value.constructor?.name) && !Object.hasOwn(value, name);
}
