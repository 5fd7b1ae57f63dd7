import fc, { type Arbitrary } from 'fast-check';

const codeUnit = fc.oneof(fc.nat(0xff), fc.integer({ min: 0xd7f0, max: 0xe010 })).map((n) => String.fromCharCode(n));
const name = fc.oneof(fc.constantFrom('a', 'b', '0', '', '__proto__', 'constructor', '"\\\n'), fc.string());
const short = { maxLength: 4 };

const PRIMITIVES: Arbitrary<unknown>[] = [
  fc.nat(300),
  fc.integer({ min: -40_000, max: 40_000 }),
  fc.integer(),
  fc.double(),
  fc.constantFrom(0, -0, NaN, 255, 256, -1, 32767, 32768, -32768, -32769, 2 ** 31, -(2 ** 31)),
  fc.string(),
  fc.string({ unit: codeUnit }),
  fc.bigInt(),
  fc.constantFrom(undefined, null, true, false),
];

const LEAVES: Arbitrary<unknown>[] = [
  ...PRIMITIVES,
  fc.date(),
  fc.float64Array(short),
  fc.int16Array(short),
  fc.bigUint64Array(short),
  fc.uint8Array(short),
  fc.uint8Array(short).map((bytes) => Buffer.from(bytes)),
  fc.uint8Array(short).map((bytes) => bytes.buffer),
  fc.uint8Array(short).map((bytes) => new DataView(bytes.buffer)),
];

/** Any row without cycles or shared objects. */
export const anyValue: Arbitrary<unknown> = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 4 },
    { arbitrary: fc.oneof(...LEAVES), weight: 6 },
    fc.array(tie('value'), short),
    fc.sparseArray(tie('value'), short),
    fc.dictionary(name, tie('value'), { maxKeys: 4 }),
    fc.array(fc.tuple(tie('value'), tie('value')), short).map((entries) => new Map(entries)),
    fc.array(tie('value'), short).map((members) => new Set(members)),
    fc.oneof(fc.double(), fc.string(), fc.boolean(), fc.bigInt()).map(Object),
    fc.tuple(fc.string(), tie('value')).map(([message, cause]) => new RangeError(message, { cause })),
    fc.constantFrom('', 'g', 'iu').map((flags) => new RegExp('a/.', flags)),
  ),
})).value;

/** A random row type, as the arbitrary of its rows. Rows of one type are what typed columns are for. */
const rowType = fc.letrec<{ type: Arbitrary<unknown> }>((tie) => ({
  type: fc.oneof(
    { maxDepth: 3 },
    fc.constantFrom(...LEAVES, fc.oneof(...PRIMITIVES)),
    tie('type').map((type) => fc.option(type)),
    tie('type').map((type) => fc.array(type, short)),
    fc.array(tie('type'), short).map((types) => fc.tuple(...types)),
    fc
      .array(fc.tuple(name, tie('type')), short)
      .map((fields) => fc.tuple(...fields.map(([key, type]) => type.map((v) => [key, v]))).map(Object.fromEntries)),
  ),
})).type;

export const regularRows: Arbitrary<unknown[]> = rowType.chain((type) =>
  fc.array(type, { maxLength: 50, size: 'max' }),
);

/** Keys drawn from so few values that equal and nearly equal ones often meet. */
export const crowdedKey: Arbitrary<unknown> = fc.letrec((tie) => ({
  key: fc.oneof(
    { maxDepth: 2 },
    fc.constantFrom(undefined, null, true, false, 0, -0, 1, 1.5, NaN, Infinity, 0n, 1n, 2n ** 64n, '', '1', 'a'),
    fc.constantFrom(0, 1, NaN).map((time) => new Date(time)),
    fc.constantFrom(0, -0, NaN, 1).map((n) => Float64Array.of(n)),
    fc.nat(1).chain((n) => fc.constantFrom(Buffer.of(n), Uint8Array.of(n), Int8Array.of(-n), Uint8Array.of(n).buffer)),
    fc.constantFrom(Object(1), Object('1'), /a/, /a/g, new Error('a'), new Error('b'), new TypeError('a')),
    fc.array(tie('key'), { maxLength: 2 }),
    fc.dictionary(fc.constantFrom('a', 'b'), tie('key'), { maxKeys: 2 }),
    fc.array(tie('key'), { maxLength: 3 }).map((members) => new Set(members)),
    fc.array(fc.tuple(tie('key'), tie('key')), { maxLength: 2 }).map((entries) => new Map(entries)),
  ),
})).key;

/** `depth` containers, one inside another. */
export function nested(depth: number, wrap: (inner: unknown) => unknown): unknown {
  let value: unknown = 0;
  for (let level = 0; level < depth; level++) value = wrap(value);
  return value;
}

export const CONTAINERS: [string, (inner: unknown) => unknown][] = [
  ['arrays', (inner) => [inner]],
  ['objects', (inner) => ({ inner })],
  ['Maps', (inner) => new Map([[inner, 1]])],
  ['Sets', (inner) => new Set([inner, 1])],
  ['errors', (inner) => Object.assign(new Error(), { inner })],
];
