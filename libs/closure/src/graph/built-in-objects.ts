/** Recipes for instances of the classes of JavaScript and Node. They hold for instances from any realm. */
import { types } from 'node:util';
import { Op } from '../format.js';
import { CaptureRefusal, CREATE_INSIDE, propertyLink } from '../refusal.js';
import type { Pass } from './pass.js';
import { define, ordinary, ownProperties, type Property } from './properties.js';
import type { Instruction } from './recipe.js';

/** The steps that make an instance of the built-in class itself, and the properties that are left to copy. */
export interface Base {
  steps: Instruction[];
  properties: Property[];
}

/** `name` is the nearest built-in class in the object's chain of prototypes. */
export function builtInBase(value: object, name: string, pass: Pass): Base {
  if (Array.isArray(value)) return arrayBase(value);
  if (ArrayBuffer.isView(value)) return { steps: [viewStep(value, name, pass)], properties: [] };
  if (types.isNativeError(value) || /^\w*Error$/.test(name)) return errorBase(value, name);
  const copy = copyOfNodeObject(value, name);
  if (copy) return { steps: [copy], properties: ownProperties(value, Object.keys(value)) };
  const properties = types.isStringObject(value) ? [] : ownProperties(value);
  return { steps: stepsFor(value, name, pass), properties };
}

export function arrayBase(array: unknown[]): Base {
  // Listing the keys of a long array is slow, and most have neither holes nor named properties.
  const isPlain = !Array.prototype.includes.call(array, undefined) && Object.isExtensible(array);
  const values = isPlain ? Object.values(array) : [];
  if (values.length === array.length && (isPlain || array.length === 0)) {
    const elements = { op: Op.Elements, operands: values, link: propertyLink };
    return { steps: [{ op: Op.Array, operands: [] }, elements], properties: [] };
  }
  const properties = ownProperties(array).filter(([key]) => key !== 'length');
  return { steps: [{ op: Op.Array, operands: [array.length] }], properties };
}

function stepsFor(value: object, name: string, pass: Pass): Instruction[] {
  if (types.isMap(value)) return [construct('Map'), entries([...Map.prototype.entries.call(value)])];
  if (types.isSet(value)) return [construct('Set'), members([...Set.prototype.values.call(value)])];
  if (types.isWeakMap(value)) {
    return [construct('WeakMap'), entries(pass.weakKeys(value).map((key) => [key, value.get(key)]))];
  }
  if (types.isWeakSet(value)) return [construct('WeakSet'), members(pass.weakKeys(value))];
  if (types.isDate(value)) return [construct('Date', Date.prototype.getTime.call(value))];
  if (types.isRegExp(value)) return [construct('RegExp', value.source, value.flags)];
  if (types.isBoxedPrimitive(value)) return [construct('Object', value.valueOf())];
  if (types.isArrayBuffer(value)) return [{ op: Op.ArrayBuffer, operands: [pass.addBuffer(new Uint8Array(value))] }];
  if (name === 'Object' || name === 'EventEmitter') return [{ op: Op.Object, operands: [] }];
  throw refusalOf(value, name);
}

/** Objects whose state is hidden, but which can be made again from what they show. */
function copyOfNodeObject(value: object, name: string): Instruction | undefined {
  if (name === 'URL' || name === 'URLSearchParams') return construct(name, String(value));
  if (name === 'TextEncoder') return construct(name);
  if (name === 'TextDecoder') {
    const { encoding, fatal, ignoreBOM } = value as InstanceType<typeof TextDecoder>;
    return construct(name, encoding, { fatal, ignoreBOM });
  }
  if (!Object.hasOwn(Intl, name)) return undefined;
  if (name === 'Locale') return construct('Intl.Locale', String(value));
  const options = (value as Intl.Collator).resolvedOptions();
  return construct(`Intl.${name}`, options.locale, options);
}

/** Only the bytes in view travel: a small `Buffer` shares its memory with unrelated data. */
function viewStep(view: ArrayBufferView, name: string, pass: Pass): Instruction {
  if (types.isSharedArrayBuffer(view.buffer)) throw refusalOf(view.buffer, 'SharedArrayBuffer');
  const { buffer, byteOffset, byteLength } = view;
  const memory = byteLength === buffer.byteLength ? buffer : pass.bytes(new Uint8Array(buffer, byteOffset, byteLength));
  return name === 'Buffer' ? { op: Op.Call, operands: [Buffer.from, Buffer, memory] } : construct(name, memory);
}

/** Newer versions of V8 keep the stack behind an accessor that works only on the original. */
function errorBase(error: object, name: string): Base {
  const stack: Property = ['stack', { ...ordinary('stack', (error as Error).stack)[1], enumerable: false }];
  const properties = [stack, ...ownProperties(error).filter(([key]) => key !== 'stack')];
  const isGlobal = name in globalThis && name.endsWith('Error') && name !== 'AggregateError';
  const steps = name === 'AggregateError' ? [construct(name, [])] : [construct(isGlobal ? name : 'Error')];
  if (name !== 'DOMException') return { steps, properties };
  const { message, name: kind } = error as Error;
  return { steps: [construct(name, message, kind), ...define([stack])], properties: [] };
}

function refusalOf(value: object, name: string): CaptureRefusal {
  if (types.isPromise(value)) return new CaptureRefusal('a promise', 'Await it first, and use its result.');
  if (types.isSharedArrayBuffer(value)) {
    return new CaptureRefusal(
      'shared memory',
      'Copy it to an ordinary array. To count across tasks, use an accumulator.',
    );
  }
  if (name === 'AbortSignal') return new CaptureRefusal('an AbortSignal', 'In a task, use TaskContext.get().signal.');
  const what = /Socket$/.test(name) ? 'a socket' : `an instance of ${name}, whose state belongs to this process`;
  return new CaptureRefusal(what, CREATE_INSIDE);
}

function construct(name: string, ...args: unknown[]): Instruction {
  return { op: Op.Construct, operands: [name, ...args] };
}

function entries(pairs: [unknown, unknown][]): Instruction {
  const link = (index: number): string => {
    const [key] = pairs[index >> 1];
    if (index % 2 === 0) return `.keys()[${index >> 1}]`;
    return ['string', 'number'].includes(typeof key) ? `.get(${JSON.stringify(key)})` : `.values()[${index >> 1}]`;
  };
  const operands: unknown[] = [];
  for (const [key, value] of pairs) operands.push(key, value);
  return { op: Op.MapEntries, operands, link };
}

function members(values: unknown[]): Instruction {
  return { op: Op.SetMembers, operands: [...values], link: (index) => `.values()[${index}]` };
}
