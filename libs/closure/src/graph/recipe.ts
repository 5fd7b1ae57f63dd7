import type { Op } from '../format.js';
import type { Link } from '../refusal.js';

/** One instruction, with live values as its operands. */
export interface Instruction {
  op: Op;
  /** The writer takes this array over and changes it. */
  operands: unknown[];
  /** How the operand at `index` is reached from the step's object. Called only to explain a refusal. */
  link?(index: number): Link;
}

/** How to rebuild one object: the step that creates it, then the steps that fill it. */
export type Recipe = Instruction[];

/** An operand that exists only on the worker, or that needs a recipe other than its own. */
export class Planned {
  constructor(readonly recipe: () => Recipe) {}
}

/** Anything callable or constructible. */
// eslint-disable-next-line @typescript-eslint/no-unsafe-function-type
export type AnyFunction = Function;

export function isObject(value: unknown): value is object {
  return typeof value === 'function' || (typeof value === 'object' && value !== null);
}

/** The value of an own data property. It never runs a getter. */
export function ownValue(target: object, key: PropertyKey): unknown {
  return Object.getOwnPropertyDescriptor(target, key)?.value;
}

/** The class or function whose `prototype` is `value`. */
export function classOwning(value: object): AnyFunction | undefined {
  const type = ownValue(value, 'constructor');
  return typeof type === 'function' && ownValue(type, 'prototype') === value ? type : undefined;
}
