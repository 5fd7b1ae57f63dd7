/** All that can be learnt from a function's source alone. */
import type { AnyNode, ExpressionStatement, ObjectExpression, Program, Property } from 'acorn';
import type { AnyFunction } from '../graph/recipe.js';
import { CaptureRefusal } from '../refusal.js';
import { type ClassShape, classShape } from './classes.js';
import { covers, type Edit, replace, type Span } from './edits.js';
import { parentsBelow, parse } from './libraries.js';
import { type Surroundings, surroundingsOf, withoutCounters } from './surroundings.js';
import { freeVariables, type Variable } from './variables.js';

export interface Shape extends Surroundings {
  form: 'arrow' | 'function' | 'method' | 'class';
  /** The source within the wrapping that made it parse. All positions count from the start of this. */
  text: string;
  source: Span;
  /** The position that V8 reports as the function's own. */
  anchor: number;
  /** The name that evaluating the edited source gives. */
  name: string;
  /** Whether the source is valid in strict mode. */
  mayBeStrict: boolean;
  variables: Variable[];
  class?: ClassShape;
}

/** The key that every method is given in place of its own. */
export const METHOD_KEY = '_';

/** A source is an expression, a method, or a private method. */
const WRAPPINGS = [
  ['(', '\n)'],
  ['({', '\n})'],
  ['(class{', '\n})'],
];

const MAX_CACHED_SHAPES = 4096;
const shapes = new Map<string, Shape>();

export function sourceText(fn: AnyFunction): string {
  return Function.prototype.toString.call(fn);
}

/** Native functions, bound functions and callable proxies have no source. */
export function hasSource(fn: AnyFunction): boolean {
  const source = sourceText(fn);
  return !(source.endsWith('{ [native code] }') && source.startsWith('function'));
}

export function shapeOf(fn: AnyFunction): Shape {
  const source = sourceText(fn);
  let shape = shapes.get(source);
  if (!shape) {
    if (shapes.size === MAX_CACHED_SHAPES) shapes.clear();
    shapes.set(source, (shape = analyse(source)));
  }
  return shape;
}

function analyse(source: string): Shape {
  for (const sourceType of ['module', 'script'] as const) {
    for (const [before, after] of WRAPPINGS) {
      const text = before + source + after;
      const program = parse(text, sourceType);
      const span = { start: before.length, end: before.length + source.length };
      const node = program && nodeAt(program, span);
      if (node) return describe(program, node, text, span);
    }
  }
  throw new CaptureRefusal('a function whose source Millrace cannot parse', 'Compile it for an earlier JavaScript.');
}

/** The function, class or method that fills `span`. A method named `async` also parses as a call, which is neither. */
function nodeAt(program: Program, span: Span): AnyNode | undefined {
  const { expression } = program.body[0] as ExpressionStatement;
  if (covers(span, expression)) return /Function|Class/.test(expression.type) ? expression : undefined;
  return expression.type === 'ClassExpression'
    ? expression.body.body[0]
    : (expression as ObjectExpression).properties[0];
}

function describe(program: Program, node: AnyNode, text: string, source: Span): Shape {
  const parents = parentsBelow(program);
  const method = 'key' in node ? (node as Property) : undefined;
  const fn = method?.value ?? node;
  const shape = fn.type === 'ClassExpression' ? classShape(fn, text) : undefined;
  const cuts = method ? [renamed(method, text)] : (shape?.edits ?? []);
  const counters = withoutCounters(parents).filter((counter) => !cuts.some((cut) => covers(cut, counter)));
  const removed = [...cuts, ...counters];
  const surroundings = surroundingsOf(fn, parents, removed);
  const form = method ? 'method' : shape ? 'class' : fn.type === 'FunctionExpression' ? 'function' : 'arrow';
  const id = 'id' in fn ? fn.id : undefined;
  return {
    ...surroundings,
    form,
    text,
    source,
    anchor: anchorOf(fn, text),
    name: method ? METHOD_KEY : id?.type === 'Identifier' ? id.name : '',
    mayBeStrict: program.sourceType === 'module',
    variables: freeVariables(program, parents, removed),
    class: shape,
    edits: [...removed, ...surroundings.edits],
  };
}

/** V8 places a function at its parameters, and a class at those of its constructor if it has one. */
function anchorOf(fn: AnyNode, text: string): number {
  if (fn.type === 'FunctionExpression') return text.indexOf('(', fn.id?.end ?? fn.start);
  const members = fn.type === 'ClassExpression' ? fn.body.body : [];
  for (const member of members) {
    if (member.type === 'MethodDefinition' && member.kind === 'constructor') return member.value.start;
  }
  return fn.start;
}

/** Makes a plain method of any method or accessor, whatever its key. */
function renamed({ start, key, computed, kind, value }: Property, text: string): Edit {
  const keyStart = computed ? text.lastIndexOf('[', key.start - 1) : key.start;
  return replace({ start: kind === 'get' || kind === 'set' ? start : keyStart, end: value.start }, METHOD_KEY);
}
