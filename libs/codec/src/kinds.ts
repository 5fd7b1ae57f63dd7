import { types } from 'node:util';

/** How many objects deep a row or key may go. The walkers recurse, and this keeps them well inside the stack. */
export const MAX_DEPTH = 1000;

/** Positions in this list are stored in blocks and decide hashes and order: add only at the end. */
export const BINARY_TYPES = [
  'Buffer',
  'Uint8Array',
  'Int8Array',
  'Uint8ClampedArray',
  'Int16Array',
  'Uint16Array',
  'Int32Array',
  'Uint32Array',
  'Float32Array',
  'Float64Array',
  'BigInt64Array',
  'BigUint64Array',
  'ArrayBuffer',
  'DataView',
  'Float16Array',
] as const;

/** Positions in this list are stored in blocks: add only at the end. */
export const ERROR_TYPES = [
  'Error',
  'EvalError',
  'RangeError',
  'ReferenceError',
  'SyntaxError',
  'TypeError',
  'URIError',
  'AggregateError',
] as const;

export type BinaryType = (typeof BINARY_TYPES)[number];
export type Binary = ArrayBuffer | ArrayBufferView;

/** The sorts of object that rows are made of. An `object` is a plain one, with or without a prototype. */
export type Kind = 'array' | 'object' | 'date' | 'binary' | 'map' | 'set' | 'regexp' | 'boxed' | 'error';

interface BuiltIn {
  name: string;
  kind: Kind;
  /** Tells a real instance from an object that only borrows the prototype. */
  isInstance: (value: object) => boolean;
}

const family = (kind: Kind, names: readonly string[], isInstance: BuiltIn['isInstance']): BuiltIn[] =>
  names.map((name) => ({ name, kind, isInstance }));

const BUILT_INS = new Map(
  [
    ...family('object', ['Object'], (value) => !Array.isArray(value)),
    ...family('array', ['Array'], Array.isArray),
    ...family('date', ['Date'], types.isDate),
    ...family('binary', BINARY_TYPES, (value) => ArrayBuffer.isView(value) || types.isArrayBuffer(value)),
    ...family('map', ['Map'], types.isMap),
    ...family('set', ['Set'], types.isSet),
    ...family('regexp', ['RegExp'], types.isRegExp),
    ...family('boxed', ['Boolean', 'Number', 'String', 'BigInt'], types.isBoxedPrimitive),
    ...family('error', ERROR_TYPES, types.isNativeError),
  ].map((builtIn) => [builtIn.name, builtIn]),
);

const byPrototype = new WeakMap<object, BuiltIn | undefined>([[Buffer.prototype, BUILT_INS.get('Buffer')]]);

/** Goes by the native constructor's name, not its identity, because each realm (a `vm` context) has its own. */
function recognise(prototype: object): BuiltIn | undefined {
  const type: unknown = Object.hasOwn(prototype, 'constructor') ? prototype.constructor : undefined;
  if (typeof type !== 'function' || !/\{\s*\[native code\]\s*\}$/.test(Function.prototype.toString.call(type))) {
    return undefined;
  }
  const builtIn = BUILT_INS.get(type.name);
  // Node's coded errors have a prototype of their own, which names the built-in error as its constructor.
  return type.prototype === prototype || builtIn?.kind === 'error' ? builtIn : undefined;
}

function builtInOf(prototype: object): BuiltIn | undefined {
  const known = byPrototype.get(prototype);
  if (known !== undefined || byPrototype.has(prototype)) return known;
  const builtIn = recognise(prototype);
  byPrototype.set(prototype, builtIn);
  return builtIn;
}

/** The kind of an object from any realm, or `undefined` for an instance of a class that rows cannot hold. */
export function kindOf(value: object): Kind | undefined {
  const prototype = Object.getPrototypeOf(value) as object | null;
  if (Array.isArray(value)) {
    if (prototype === Array.prototype) return 'array';
  } else if (prototype === Object.prototype || prototype === null) {
    return 'object';
  }
  const builtIn = prototype === null ? undefined : builtInOf(prototype);
  return builtIn?.isInstance(value) ? builtIn.kind : undefined;
}

/** The name of the built-in class of an object whose kind is `binary` or `error`. */
export function builtInNameOf(value: object): string {
  return (builtInOf(Object.getPrototypeOf(value) as object) as BuiltIn).name;
}

/** The bytes that a binary value covers, without a copy. */
export function bytesOf(value: Binary): Uint8Array {
  if (value instanceof Uint8Array) return value;
  if (value.byteLength === 0) return new Uint8Array(0);
  return ArrayBuffer.isView(value)
    ? new Uint8Array(value.buffer, value.byteOffset, value.byteLength)
    : new Uint8Array(value);
}

/** Names a function, symbol or object for a message, such as "an instance of Point". */
export function describeType(value: unknown): string {
  if (typeof value === 'function') return value.name ? `the function ${value.name}` : 'a function';
  if (typeof value !== 'object' || value === null) return `a ${typeof value}`;
  if (types.isPromise(value)) return 'a Promise';
  const prototype = Object.getPrototypeOf(value) as object | null;
  const type: unknown = prototype && Object.hasOwn(prototype, 'constructor') ? prototype.constructor : undefined;
  if (typeof type === 'function') return `an instance of ${type.name || 'an anonymous class'}`;
  const tag = (value as { [Symbol.toStringTag]?: unknown })[Symbol.toStringTag];
  return typeof tag === 'string' ? `an instance of ${tag}` : 'an object with a custom prototype';
}
