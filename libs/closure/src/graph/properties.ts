/** Steps that copy an object's own properties, with their attributes, and what else all objects have. */
import { Attribute, Op } from '../format.js';
import { propertyLink } from '../refusal.js';
import type { Instruction } from './recipe.js';

export type Property = [key: PropertyKey, descriptor: PropertyDescriptor];

export function ownProperties(value: object, keys: PropertyKey[] = Reflect.ownKeys(value)): Property[] {
  return keys.map((key) => [key, Object.getOwnPropertyDescriptor(value, key) as PropertyDescriptor]);
}

export function ordinary(key: PropertyKey, value: unknown): Property {
  return [key, { value, writable: true, enumerable: true, configurable: true }];
}

/** No step if there is nothing to define. */
export function define(properties: Property[]): Instruction[] {
  if (properties.length === 0) return [];
  const operands: unknown[] = [];
  for (const [key, descriptor] of properties) {
    const bits =
      (descriptor.enumerable ? Attribute.Enumerable : 0) | (descriptor.configurable ? Attribute.Configurable : 0);
    if ('value' in descriptor)
      operands.push(key, bits | (descriptor.writable ? Attribute.Writable : 0), descriptor.value);
    else operands.push(key, bits | Attribute.Accessor, descriptor.get, descriptor.set);
  }
  return [{ op: Op.Properties, operands, link: (index) => propertyLink(keyAt(properties, index)) }];
}

/** With the attributes that `define` copies, this keeps a sealed or frozen object so. */
export function close(value: object): Instruction[] {
  return Object.isExtensible(value) ? [] : [{ op: Op.PreventExtensions, operands: [] }];
}

export function inherit(prototype: object | null): Instruction {
  return { op: Op.Prototype, operands: [prototype] };
}

/** The functions that a property holds, as its value or as its accessors. */
export function functionsOf({ value, get, set }: PropertyDescriptor): (() => unknown)[] {
  return [value, get, set].filter((part) => typeof part === 'function') as (() => unknown)[];
}

function keyAt(properties: Property[], operand: number): PropertyKey {
  let end = 0;
  return (properties.find(([, descriptor]) => (end += 'value' in descriptor ? 3 : 4) > operand) as Property)[0];
}
