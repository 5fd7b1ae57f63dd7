/** Copies the `#private` state of instances of the user's classes. */
import { privateFieldsOf } from '../engine/internals.js';
import { Op } from '../format.js';
import { knownAddress } from '../modules/directory.js';
import { CaptureRefusal, CREATE_INSIDE } from '../refusal.js';
import type { ClassShape } from '../syntax/classes.js';
import { hasSource, shapeOf, sourceText } from '../syntax/shape.js';
import type { Base } from './built-in-objects.js';
import type { Pass } from './pass.js';
import { inherit } from './properties.js';
import type { AnyFunction, Instruction } from './recipe.js';

/** Adds to `base` the steps that give an instance of `classes`, nearest first, its private fields and methods. */
export function withPrivateFields(value: object, classes: AnyFunction[], base: Base, pass: Pass): Base {
  const installed = classes.find((type) => pass.origins.of(type).address);
  if (installed && base.properties.some(([key]) => isSecret(key) && !isEmitters(value, key)))
    throw hiddenState(installed);
  const branded = classes.filter((type) => classShapeOf(type)?.isBranded).reverse();
  if (branded.length === 0) return base;
  const fields = privateFieldsOf(value);
  let { steps, properties } = base;
  for (const type of branded) {
    if (pass.origins.of(type).address) throw hiddenState(type);
    pass.needsBlanks(type);
    const shape = classShapeOf(type) as ClassShape;
    const isMadeAfresh = (field: unknown): boolean =>
      typeof field === 'function' && shape.privateArrows.has(sourceText(field));
    const values = takeFields(fields, shape.privateFields).map((field) => (isMadeAfresh(field) ? undefined : field));
    const fill: Instruction = {
      op: Op.PrivateFields,
      operands: [type, ...values],
      link: (index) => (index === 0 ? '' : `.${shape.privateFields[index - 1]}`),
    };
    if (!shape.isDerived) steps = [{ op: Op.Blank, operands: [type] }, inherit(Object.getPrototypeOf(value) as object)];
    steps = [...steps, ...(shape.isDerived ? [{ op: Op.Brand, operands: [type] }] : []), fill];
    properties = properties.filter(([, descriptor]) => !isMadeAfresh(descriptor.value));
  }
  return { steps, properties };
}

/** Removes the first field of each name from `fields`, and gives their values. */
export function takeFields(fields: [string, unknown][], names: string[]): unknown[] {
  return names.map((name) => {
    const index = fields.findIndex(([found]) => found === name);
    return index < 0 ? undefined : fields.splice(index, 1)[0][1];
  });
}

function classShapeOf(type: AnyFunction): ClassShape | undefined {
  return hasSource(type) && /^class\b[^]*#/.test(sourceText(type)) ? shapeOf(type).class : undefined;
}

/** A symbol that its package does not export would be a different one on the worker. */
function isSecret(key: PropertyKey): boolean {
  return typeof key === 'symbol' && Symbol.keyFor(key) === undefined && !knownAddress(key);
}

/** An event emitter works without the symbols that Node gives it. */
function isEmitters(value: object, key: PropertyKey): boolean {
  return '_events' in value && /^Symbol\((kCapture|shapeMode)\)$/.test(String(key));
}

function hiddenState({ name }: AnyFunction): CaptureRefusal {
  return new CaptureRefusal(`an instance of ${name}, whose package keeps its state private`, CREATE_INSIDE);
}
