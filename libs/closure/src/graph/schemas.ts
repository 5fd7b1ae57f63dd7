/**
 * Zod 4 sets itself up as its constructors first run, so a copy of a schema would find a worker's Zod without methods or
 * messages. A schema is constructed again from its definition instead, which is how Zod itself clones one.
 */
import { Op } from '../format.js';
import { amendSchema, buildSchema, registry, type Schema } from '../worker/schemas.js';
import { define, inherit, ordinary, ownProperties } from './properties.js';
import { isObject, ownValue, Planned, type Recipe, type Instruction } from './recipe.js';

export function isSchema(value: unknown): value is Schema {
  const internals = isObject(value) && !(value instanceof Error) && ownValue(value, '_zod');
  return isObject(internals) && typeof ownValue(internals, 'constr') === 'function' && 'traits' in internals;
}

export function schemaRecipe(schema: Schema): Recipe {
  const { constr, def, parent, bag = {} } = schema._zod;
  const { getters, fields } = splitDefinition(def);
  // Without its checks, which would register it.
  const plain = buildSchema(constr, getters, ...fields.filter(([key]) => key !== 'checks').flat());
  const amend = (...change: unknown[]): Instruction => ({
    op: Op.Call,
    operands: [amendSchema, undefined, schema, ...change],
  });
  const prototype = Object.getPrototypeOf(schema) as object;
  return [
    {
      op: Op.Call,
      operands: [
        buildSchema,
        undefined,
        constr,
        getters,
        ...fields.flatMap(([key, value]) => [key, early(key, value)]),
      ],
    },
    ...(prototype === Object.getPrototypeOf(plain) ? [] : [inherit(prototype)]),
    ...['onattach', 'check']
      .filter((key) => String(schema._zod[key]) !== String(plain._zod[key]))
      .map((key) => amend('internal', key, schema._zod[key])),
    ...Object.entries(bag).map(([key, value]) => amend('bag', key, value)),
    ...(parent ? [amend('internal', 'parent', parent)] : []),
    ...(registry()?.has(schema) ? [amend('meta', '', registry()?.get(schema))] : []),
    ...define(ownProperties(schema).filter(([key]) => !(key in plain))),
  ];
}

/** A recursive schema reaches itself through its shape, or through a lazy schema's getter. Zod reads both late. */
function splitDefinition(def: object): { getters: object; fields: [PropertyKey, unknown][] } {
  const [getters, fields] = [{}, [] as [PropertyKey, unknown][]];
  for (const [key, descriptor] of ownProperties(def)) {
    const shape = descriptor.get && ownValue(descriptor.get, 'raw');
    if (shape) fields.push([key, shape]);
    else if (descriptor.get) Object.defineProperty(getters, key, descriptor);
    else if (key !== '_cachedInner') fields.push([key, descriptor.value]);
  }
  return { getters, fields };
}

/** Inside a cycle, an object is filled late. A constructor needs the items of an array, and the keys of a shape. */
function early(key: PropertyKey, value: unknown): unknown {
  if (Array.isArray(value) && value.some(isSchema))
    return new Planned(() => [{ op: Op.Call, operands: [Array.of, undefined, ...(value as unknown[])] }]);
  if (key !== 'shape' || !isObject(value)) return value;
  const members = ownProperties(value);
  const keys = members.map(([name]) => ordinary(name, undefined));
  return new Planned(() => [{ op: Op.Object, operands: [] }, ...define(keys), ...define(members)]);
}
