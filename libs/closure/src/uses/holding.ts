/** Reading from values, storing them in others, and losing sight of them. */
import type { AnyNode } from 'acorn';
import { type DemandStep, NOTHING, wholeBecause } from '#codec';
import { enter } from './calls.js';
import { type Frame, TooComplex } from './frame.js';
import { impliedByAny } from './implications.js';
import { expose } from './passing.js';
import { type Data, type Mixed, OPAQUE, type Part, trace, type Value } from './values.js';

/** These convert or compare a value, and neither change nor keep it. */
const READING = ['BinaryExpression', 'TemplateLiteral', 'UnaryExpression'];

/** The value goes where the analysis cannot follow, so all that it holds or can return is needed whole. */
export function escape(frame: Frame, value: Value, at: AnyNode, isOnlyRead = false): Mixed {
  if (value.kind === 'inner') {
    if (value.escaped) return OPAQUE;
    value.escaped = true;
    const inner = enter(frame.analysis, value.outer.source, value, () => OPAQUE);
    return escape(frame, inner, at);
  }
  if (value.kind === 'known') return OPAQUE;
  trace(value, wholeBecause(frame.cause(at)), (...need) => frame.analysis.need(...need));
  if (!isOnlyRead && !READING.includes(at.type)) expose(frame.analysis, value);
  return OPAQUE;
}

/** What is left of a value in a place that can be changed, or among others. */
export function asData(frame: Frame, value: Value): Data {
  if (value.kind === 'known') return OPAQUE;
  return value.kind === 'inner' ? escape(frame, value, value.node as AnyNode) : value;
}

export function either(frame: Frame, values: Value[]): Mixed {
  const options = values.map((value) => asData(frame, value)).filter((option) => option !== OPAQUE);
  const isAll = values.every((value) =>
    value.kind === 'known' ? value.fixed && value.value == null : value.kind !== 'inner' && value !== OPAQUE,
  );
  return { kind: 'mixed', options, isAll, implies: impliedByAny(values) };
}

/** Reads a property. It is needed even if nothing comes of it, since reading on from a missing one would throw. */
export function memberOf(frame: Frame, value: Value, key: DemandStep): Value {
  const { analysis } = frame;
  analysis.step();
  // Outside strict mode, these lead from a function to the arguments of its call.
  if ((key === 'arguments' || key === 'caller') && ['known', 'inner'].includes(value.kind)) throw new TooComplex();
  if (value.kind === 'known') {
    const member = typeof key === 'string' ? analysis.captured.member(value, key) : undefined;
    analysis.inert &&= member !== undefined;
    return member ?? OPAQUE;
  }
  const data = asData(frame, value);
  if (data.kind === 'part') {
    const part: Part = { ...data, path: [...data.path, key] };
    analysis.need(part, NOTHING);
    return part;
  }
  const within = (others: Data[]): Value[] => others.map((other) => memberOf(frame, other, key));
  if (data.kind === 'mixed') {
    const { options, isAll } = either(frame, within(data.options));
    return { kind: 'mixed', options, isAll: isAll && data.isAll };
  }
  const named = typeof key === 'string' ? [data.fields.get(key) ?? OPAQUE] : data.fields.values();
  const loose = key === 'length' ? [] : data.loose;
  return { kind: 'mixed', options: either(frame, [...named, ...loose, ...within(data.spreads)]).options };
}

export function elementOf(frame: Frame, value: Value, at: AnyNode): Data {
  return asData(frame, memberOf(frame, value, { any: frame.cause(at) }));
}

/** The name of a property, as far as it is known. */
export function keyOf(frame: Frame, key: Value, at: AnyNode): DemandStep {
  if (key.kind === 'known' && key.fixed && ['string', 'number'].includes(typeof key.value)) return String(key.value);
  escape(frame, key, at, true);
  return { any: frame.cause(at) };
}
