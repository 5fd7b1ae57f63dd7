/**
 * A function that only reads `config.limit` or `helpers.parse` gets an object with only that member. Compilers turn
 * every import into such a read, and the rest of a module may be large or unable to travel.
 */
import { types } from 'node:util';
import { Op } from '../format.js';
import { hasSource, shapeOf } from '../syntax/shape.js';
import type { Usage } from '../syntax/variables.js';
import type { Pass } from './pass.js';
import { define, ordinary } from './properties.js';
import { isObject, ownValue, Planned } from './recipe.js';

/** A module's exports, from Node or as a compiler imitates them. Their getters only return variables. */
export function isNamespace(value: object): boolean {
  if (types.isModuleNamespaceObject(value)) return true;
  if (types.isProxy(value)) return Reflect.get(value, Symbol.toStringTag) === 'Module';
  if (Object.hasOwn(value, '__esModule') || ownValue(value, Symbol.toStringTag) === 'Module') return true;
  const original = ownValue(value, 'default');
  return isObject(original) && Object.keys(original).some((key) => Object.getOwnPropertyDescriptor(value, key)?.get);
}

/** The operand for a value that is used as `usage` says: a stand-in with fewer members, or else the value. */
export function narrowed(value: unknown, usage: Usage, pass: Pass): unknown {
  if (usage.whole || typeof value !== 'object' || value === null || pass.mustStayWhole(value)) return value;
  const namespace = isNamespace(value);
  const keys = [...usage.members.keys()];
  if (!namespace && (types.isProxy(value) || Array.isArray(value) || !keys.every((key) => isData(value, key))))
    return value;
  if (!namespace && pass.origins.addressOf(value)) return value;
  const members = [...usage.members].map(([key, use]) => ({ key, use, member: Reflect.get(value, key) as unknown }));
  if (members.some(({ use, member }) => use.called && needsReceiver(member, namespace))) return value;
  if (!namespace) pass.noteNarrowed(value);
  return new Planned(() => [
    { op: Op.Object, operands: [] },
    ...define(members.map(({ key, use, member }) => ordinary(key, narrowed(member, use, pass)))),
  ]);
}

function isData(value: object, key: string): boolean {
  const descriptor = Object.getOwnPropertyDescriptor(value, key);
  if (!descriptor) return !(key in value);
  // An arrow in a field finds its `this` through the object that holds it.
  return 'value' in descriptor && !(typeof descriptor.value === 'function' && usesThis(descriptor.value));
}

function needsReceiver(member: unknown, inNamespace: boolean): boolean {
  if (typeof member !== 'function') return false;
  return hasSource(member) ? usesThis(member) : !inNamespace;
}

function usesThis(fn: Parameters<typeof shapeOf>[0]): boolean {
  if (!hasSource(fn)) return false;
  const { usesThis, usesSuper } = shapeOf(fn);
  return usesThis || usesSuper;
}
