import avsc from 'avsc';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { failure } from '../testing/failure.js';
import { record } from './testing/schemas.js';
import { avroCodec } from './values.js';

const logical = (type: string, logicalType: string, more = {}) => ({ type, logicalType, ...more });
const hex = (text: string) => Buffer.from(text, 'hex');

describe('avroCodec', () => {
  it.each<[unknown, unknown, string]>([
    ['long', -64n, '7f'],
    ['long', 2n ** 63n - 1n, 'feffffffffffffffff01'],
    ['long', -(2n ** 63n), 'ffffffffffffffffff01'],
    ['"string"', 'é', '04c3a9'],
    [['null', 'string'], 'a', '020261'],
    [['long', 'double'], 1, '02000000000000f03f'],
    [['double', 'long'], 1n, '0202'],
    [['float', 'double'], 0.1, '029a9999999999b93f'],
    [{ type: 'array', items: 'int' }, [3, 27], '04063600'],
    [{ type: 'map', values: 'int' }, JSON.parse('{"__proto__":1}'), '02125f5f70726f746f5f5f0200'],
    [logical('int', 'date'), new Date('1969-12-31'), '01'],
    [logical('long', 'timestamp-micros'), new Date(1), 'd00f'],
    [logical('bytes', 'decimal', { precision: 5, scale: 2 }), -1.29, '04ff7f'],
    [logical('bytes', 'decimal', { precision: 20, scale: 2 }), '1.28', '040080'],
    [logical('fixed', 'decimal', { name: 'd', size: 3, precision: 5, scale: 2 }), -0.01, 'ffffff'],
    [
      logical('fixed', 'uuid', { name: 'u', size: 16 }),
      '00112233-4455-6677-8899-aabbccddeeff',
      '00112233445566778899aabbccddeeff',
    ],
    [
      logical('fixed', 'duration', { name: 'd', size: 12 }),
      { months: 1, days: 2, milliseconds: 3 },
      '010000000200000003000000',
    ],
    [logical('int', 'time-millis'), '00:00:00.05', '64'],
    [logical('int', 'unheard-of'), 1, '02'],
    [[record('A', { x: 'int' }), record('B', { x: 'string' })], { x: '' }, '0200'],
    [[record('A', { x: ['null', 'int'] }), record('B', {})], {}, '02'],
    [record('List', { next: ['null', 'List'] }), { next: { next: null } }, '0200'],
  ])('has %j as the specification does', (schema, value, bytes) => {
    const codec = avroCodec(schema);
    expect(codec.encode(value).toString('hex')).toBe(bytes);
    expect(codec.decode(hex(bytes))).toEqual(value);
  });

  it('keeps every long', () => {
    const codec = avroCodec('long');
    const nearPowers = fc.tuple(fc.bigInt(0n, 62n), fc.bigInt(-2n, 2n), fc.constantFrom(1n, -1n));
    const longs = fc.oneof(
      fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n),
      nearPowers.map(([power, off, sign]) => sign * 2n ** power + off),
    );
    fc.assert(
      fc.property(longs, (long) => codec.decode(codec.encode(long)) === long),
      { seed: 1, numRuns: 3000 },
    );
  });

  it('gives longs as numbers only where that is exact', () => {
    const codec = avroCodec('long', { longs: 'number' });
    expect(codec.decode(codec.encode(-Number.MAX_SAFE_INTEGER))).toBe(-Number.MAX_SAFE_INTEGER);
    expect(() => codec.decode(codec.encode(2n ** 53n + 1n))).toThrow('9007199254740993, which a number cannot hold');
  });

  it('agrees with avsc on a large value', () => {
    const schema = record('R', { text: 'string', sizes: { type: 'array', items: 'double' }, raw: 'bytes' });
    const value = { text: '😀'.repeat(2000), sizes: [1.5, NaN], raw: Buffer.alloc(5000, 7) };
    expect(avroCodec(schema).encode(value)).toEqual(avsc.Type.forSchema(schema as never).toBuffer(value));
  });

  it('finds the types that a schema refers to, in any order', () => {
    const named = [record('shop.Line', { price: 'Money' }), JSON.stringify(record('shop.Money', { cents: 'int' }))];
    const codec = avroCodec(record('Order', { line: 'shop.Line' }), { named });
    expect(codec.decode(hex('02'))).toStrictEqual({ line: { price: { cents: 1 } } });
    expect(() => avroCodec('shop.Line')).toThrow(failure('MILLRACE_INVALID_ARGUMENT', "no type named 'shop.Line'"));
  });

  it('fills in defaults', () => {
    const fields = [
      { name: 'raw', type: 'bytes', default: '\xff' },
      { name: 'day', type: logical('int', 'date'), default: 1 },
      { name: 'note', type: ['string', 'null'] },
    ];
    const codec = avroCodec({ type: 'record', name: 'R', fields });
    expect(codec.decode(codec.encode({}))).toEqual({ raw: hex('ff'), day: new Date('1970-01-02'), note: null });
  });

  it.each<[unknown, unknown, string]>([
    [record('R', { a: { type: 'array', items: 'int' } }), { a: [1, 1.5] }, 'row.a[1] is 1.5, but its type is int'],
    [record('R', { a: 'int' }), {}, 'row.a is missing'],
    [record('R', { a: ['null', 'int'] }), { b: 1 }, "row has 'b'"],
    ['long', 2n ** 63n, 'its type is long'],
    [logical('bytes', 'decimal', { precision: 4, scale: 2 }), 1.005, 'decimal(4, 2)'],
    [logical('bytes', 'decimal', { precision: 4, scale: 2 }), 100, 'decimal(4, 2)'],
    [logical('long', 'timestamp-nanos'), new Date('2300-01-01'), 'timestamp-nanos'],
  ])('refuses what %j would change', (schema, value, message) => {
    expect(() => avroCodec(schema).encode(value)).toThrow(failure('MILLRACE_INVALID_ROW', message));
  });

  it.each<[unknown, string, string]>([
    ['string', '0661', 'end inside'],
    ['double', '00', 'end inside'],
    ['int', '0202', 'left over'],
    [['null', 'int'], '04', 'no such branch'],
    [{ type: 'array', items: 'null' }, 'feffffffff0f', 'too large'],
    [record('List', { next: ['List', 'null'] }), '00', 'end inside'],
    ['string', '02ff', 'not valid UTF-8'],
    [logical('long', 'timestamp-millis'), 'feffffffffffffffff01', 'out of range'],
  ])('refuses bytes that are no %j', (schema, bytes, message) => {
    expect(() => avroCodec(schema).decode(hex(bytes))).toThrow(message);
  });
});
