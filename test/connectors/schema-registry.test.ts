import { inspect } from 'node:util';
import { describe, expect, onTestFinished, test } from 'vitest';
import { KafkaRangesFormat, KafkaTransactionFormat, withFixedSchemas } from '../../dist/libs/kafka/src/connector.js';
import { fileContext, scratch, testContext } from '../conformance/fixture.js';
import { coded, eventually, failureOf, invalid, rejectionOf, span } from '../conformance/observe.js';
import { type Certificate, makeCertificate, textOf } from '../infra/certificates.js';
import { framed, startMockRegistry } from '../infra/mock-registry.js';
import { testSignal } from './transaction-attempts.js';
import { brokers, createTopic } from './user-topics.js';

const ctx = fileContext();

const record = (name: string, fields: object) => ({
  type: 'record',
  name,
  fields: Object.entries(fields).map(([name, type]) => ({ name, type })),
});
const CLICK = record('Click', { page: 'string', n: 'long' });
const click = { page: '/a', n: 3n };
const CLICK_BYTES = [4, 0x2f, 0x61, 6];

async function setUp(partitions = 1, certificate?: Certificate) {
  const [registry, { topic, send }] = await Promise.all([startMockRegistry(certificate), createTopic(partitions)]);
  onTestFinished(() => registry.stop());
  const options = (more = {}) => ({ brokers, topic, schemaRegistry: { url: registry.url, ...more } });
  const pairs = (given) => ctx.kafkaTopic(given).map(({ key, value }) => [key, value]);
  return {
    ...{ registry, topic, send, options },
    read: (more?) => pairs(options(more)).collect(),
    raw: () => pairs({ brokers, topic, buffers: true }).collect(),
    save: (rows: unknown[], more?) => ctx.parallelize(rows, 1).saveToKafka(options(more)),
  };
}

describe('reading', () => {
  test('decodes each message by its own schema, and passes tombstones', async () => {
    const { registry, send, read } = await setUp();
    const [avro, json] = [{ schema: CLICK }, { schema: {}, schemaType: 'JSON' }].map((it) =>
      registry.register('s', it),
    );
    await send(
      { key: 'k', value: framed(avro, CLICK_BYTES) },
      { value: framed(json, '{"big":9007199254740993}') },
      { key: 'gone', value: null },
    );
    expect(await read()).toEqual([
      ['k', click],
      [null, { big: 9007199254740993n }],
      ['gone', null],
    ]);
    expect((await read({ longs: 'number' }))[0][1]).toEqual({ page: '/a', n: 3 });
  });

  test('fetches a schema once in a thread', async () => {
    const { registry, send, options } = await setUp(4);
    const value = framed(registry.register('s', { schema: CLICK }), CLICK_BYTES);
    await send(...span(0, 99).map((n) => ({ partition: n % 4, value })));
    const oneThread = testContext({ workers: 1 });
    for (let runs = 0; runs < 2; runs++) expect(await oneThread.kafkaTopic(options()).count()).toBe(100);
    expect(registry.requests).toEqual(['GET /schemas/ids/1']);
  });

  test('names a message that cannot be decoded, or tells a handler and leaves it out', async () => {
    const { registry, topic, send, read, options } = await setUp();
    const [avro, json, protobuf] = [undefined, 'JSON', 'PROTOBUF'].map((schemaType) =>
      registry.register('s', { schema: CLICK, schemaType }),
    );
    const bad: [Buffer, RegExp][] = [
      [Buffer.from('{"plain":1}'), /zero byte/],
      [Buffer.alloc(0), /zero byte/],
      [framed(-5, CLICK_BYTES), /zero byte/],
      [framed(99, CLICK_BYTES), /schema 99.*no such schema/],
      [framed(protobuf, [0]), /PROTOBUF/],
      [framed(avro, CLICK_BYTES.slice(0, -1)), /not a value/],
      [framed(avro, [...CLICK_BYTES, 0]), /left over/],
      [framed(json, '{} x'), /JSON/],
      [framed(json, [0x22, 0xff, 0x22]), /UTF-8/],
    ];
    const good = framed(avro, CLICK_BYTES);
    await send(...[good, ...bad.map(([bytes]) => bytes), good].map((value) => ({ value })));
    const place = { topic, partition: 0, offset: 1 };
    expect((await failureOf(read())).cause).toMatchObject({ ...coded('MILLRACE_BAD_RECORD', /offset 1 of/), ...place });

    const told = ctx.accumulator<unknown[]>([], (a, b) => [...a, ...b]);
    const range = { partition: 0, from: 0, to: bad.length + 2 };
    const format = new KafkaRangesFormat(options(), [range], (message, reason) => told.add([[message, reason]]));
    expect((await ctx.hadoopRDD(format).collect()).map(({ value }) => value)).toEqual([click, click]);
    expect(told.value).toEqual(bad.map(([, why], at) => [{ ...place, offset: at + 1 }, expect.stringMatching(why)]));
  });

  test("blames no message for the registry's faults", async () => {
    const { registry, send, options } = await setUp();
    const references = [{ name: 'Lost', subject: 'lost', version: 1 }];
    const schemas = [{ schema: CLICK }, { schema: '"Lost"', references }, { schema: '"Unknown"' }];
    await send(...schemas.map((schema) => ({ value: framed(registry.register('s', schema), CLICK_BYTES) })));
    const reading = (from: number, more?) =>
      ctx.hadoopRDD(new KafkaRangesFormat(options(more), [{ partition: 0, from, to: from + 1 }], () => {})).count();
    for (const failure of ['down', 503] as const) {
      registry.failure = failure;
      expect((await failureOf(reading(0))).cause).toMatchObject({ code: 'MILLRACE_IO', outage: true });
    }
    registry.failure = undefined;
    for (const [action, why] of [
      [() => reading(0, { url: `${registry.url}/wrong` }), /Check { url }/],
      [() => reading(1), /lacks version 1 of lost/],
      [() => reading(2), /cannot be used/],
    ] as const) {
      const { cause } = await failureOf(action());
      expect(cause).toMatchObject(coded('MILLRACE_IO', why));
      expect(cause).not.toHaveProperty('outage');
    }
    expect(await reading(0)).toBe(1);
  });
});

describe('writing', () => {
  test("uses the subject's latest schema, and writes tombstones", async () => {
    const { registry, topic, save, raw } = await setUp();
    expect(await rejectionOf(save([click]))).toMatchObject(coded('MILLRACE_IO', /lacks the subject .*-value/));
    const first = registry.register(`${topic}-value`, { schema: CLICK });
    await save([click, ['k', null]]);
    const second = registry.register(`${topic}-value`, { schema: '"bytes"' });
    await save([Buffer.of(7)]);
    await save([click], { id: first });
    expect(await raw()).toEqual([
      [null, framed(first, CLICK_BYTES)],
      [Buffer.from('k'), null],
      [null, framed(second, [7])],
      [null, framed(first, CLICK_BYTES)],
    ]);
  });

  test('registers the schemas that it is given, for keys too', async () => {
    const { registry, topic, save, read, raw } = await setUp();
    await save([['é', click], click], { schema: CLICK, subject: 'a/b', key: { schema: 'string' } });
    expect((await raw())[0]).toEqual([framed(2, [4, 0xc3, 0xa9]), framed(1, CLICK_BYTES)]);
    expect(await read({ key: true })).toEqual([
      ['é', click],
      [null, click],
    ]);
    expect(registry.requests.filter((request) => request.startsWith('POST'))).toEqual([
      'POST /subjects/a%2Fb/versions',
      `POST /subjects/${topic}-key/versions`,
    ]);
  });

  test('follows Avro references', async () => {
    const { registry, save, read } = await setUp();
    const to = (name: string) => ({ name: `shop.${name}`, subject: name, version: 1 });
    registry.register('Unit', { schema: { type: 'enum', name: 'shop.Unit', symbols: ['EUR', 'USD'] } });
    registry.register('Price', { schema: record('shop.Price', { n: 'int', unit: 'Unit' }), references: [to('Unit')] });
    const order = { price: { n: 5, unit: 'USD' }, paidIn: 'EUR' };
    const choice = {
      schema: record('shop.Order', { price: 'Price', paidIn: 'Unit' }),
      references: [to('Price'), to('Unit')],
    };
    await save([order], choice);
    expect(await read()).toEqual([[null, order]]);
    const { cause } = await failureOf(save([{ ...order, paidIn: 'GBP' }], choice));
    expect(cause).toMatchObject(coded('MILLRACE_INVALID_ROW', /value does not fit schema 3.*paidIn/));
  });

  test.each([
    {},
    { $schema: 'http://json-schema.org/draft-04/schema#', id: 'old' },
    { $schema: 'https://json-schema.org/draft/2019-09/schema' },
    { $schema: 'https://json-schema.org/draft/2020-12/schema', $id: 'https://example.com/shop/order.json' },
  ])('checks JSON against a schema with %o', async (heading) => {
    const { registry, save, read } = await setUp();
    registry.register('price', { schema: { type: 'number', multipleOf: 0.01 }, schemaType: 'JSON' });
    const properties = { price: { $ref: 'price.json' }, at: { type: 'string', pattern: '^\\d+\\-' } };
    const choice = {
      schema: { ...heading, type: 'object', properties, required: ['price'], additionalProperties: false },
      references: [{ name: 'price.json', subject: 'price', version: 1 }],
    };
    await save([{ price: 0.07, at: new Date(0) }], choice);
    expect(await read()).toEqual([[null, { price: 0.07, at: '1970-01-01T00:00:00.000Z' }]]);
    for (const [row, why] of [
      [{ price: '1' }, /\/price must be number/],
      [{}, /required property 'price'/],
      [{ price: 1, tip: 1 }, /such as tip/],
    ] as const)
      expect((await failureOf(save([row], choice))).cause).toMatchObject(coded('MILLRACE_INVALID_ROW', why));
  });

  test('refuses a schema that it cannot honour, or that the registry will not have', async () => {
    const { registry, save } = await setUp();
    const ruleSet = { domainRules: [{ kind: 'TRANSFORM', type: 'ENCRYPT' }] };
    const ids = [{ schemaType: 'PROTOBUF' }, { ruleSet }].map((it) => registry.register('s', { schema: CLICK, ...it }));
    expect(await rejectionOf(save([click], { id: ids[0] }))).toMatchObject(invalid(/PROTOBUF/));
    expect(await rejectionOf(save([click], { id: ids[1] }))).toMatchObject(invalid(/encrypting/));
    expect(await rejectionOf(save([click], { schema: 'syntax = "proto3";' }))).toMatchObject(invalid(/not JSON/));
    registry.failure = 409;
    expect(await rejectionOf(save([click], { schema: CLICK }))).toMatchObject(coded('MILLRACE_IO', /refused.*Told to/));
  });

  test("keeps a stream's transactions to the schemas that it started with", async () => {
    const { registry, topic, options, read } = await setUp();
    registry.register(`${topic}-value`, { schema: CLICK });
    const fixed = await withFixedSchemas(options({ key: { schema: 'int' } }), testSignal());
    registry.register(`${topic}-value`, { schema: '"string"' });
    registry.failure = 'down';
    for (const batchId of [0, 0, 1]) {
      const format = new KafkaTransactionFormat(fixed, { stream: 's', batchId, note: '' });
      await ctx.parallelize([[batchId, click]], 1).saveAsHadoopDataset(format);
    }
    registry.failure = undefined;
    await eventually(async () => expect(await read({ key: true })).toEqual([0, 1].map((key) => [key, click])));
  });
});

describe('signing in', () => {
  test.each([
    ['Basic bWU6czNjcsOpdA==', (password: string) => ({ username: 'me', password }), 's3crét'],
    ['Bearer s3cret', (token: string) => ({ token }), 's3cret'],
    ['Bearer s3cret', (token: string) => ({ token: async () => token }), 's3cret'],
  ])('with %s', async (authorization, authOf, secret) => {
    const { registry, save, read } = await setUp();
    registry.authorization = authorization;
    const [right, wrong] = [{ auth: authOf(secret) }, { auth: authOf('wr0ng') }];
    const refusals = [await rejectionOf(save([click], { schema: CLICK, ...wrong }))];
    await save([click], { schema: CLICK, ...right });
    refusals.push((await failureOf(read(wrong))).cause);
    expect(await read(right)).toEqual([[null, click]]);
    for (const refusal of refusals) {
      expect(refusal).toMatchObject(coded('MILLRACE_IO', /refused the login/));
      expect(inspect(refusal)).not.toMatch(/outage|wr0ng|Basic|Bearer/);
    }
  });

  test('over TLS, to a registry that it trusts', async () => {
    const certificate = await makeCertificate(scratch(), 'registry');
    const { save, read } = await setUp(1, certificate);
    expect(await rejectionOf(save([click], { schema: CLICK }))).toMatchObject(coded('MILLRACE_IO', /Check.*{ ssl }/));
    const ssl = { ca: textOf(certificate.cert) };
    await save([click], { schema: CLICK, ssl });
    expect(await read({ ssl })).toEqual([[null, click]]);
  });
});

test.each([
  ['http://me:s3cret@registry', /type of schemaRegistry must be "object"/],
  [{}, /type of url/],
  [{ url: 'registry:8081' }, /http or https/],
  [{ url: 'http://me:s3cret@registry' }, /Use { auth }/],
  [{ url: 'http://registry', auth: 'me:s3cret' }, /type of auth/],
  [{ url: 'http://registry', auth: { user: 'me', password: 's3cret' } }, /no option 'user'/],
  [{ url: 'http://registry', auth: { token: ['s3cret'] } }, /type of token/],
  [{ url: 'http://registry', id: 1, schema: 'int' }, /schema must be left out/],
  [{ url: 'http://registry', key: { references: [] } }, /key.references must be left out/],
])('refuses the options %j, and shows no secret', (schemaRegistry, why) => {
  const check = () =>
    new KafkaTransactionFormat({ brokers, topic: 't', schemaRegistry } as never, { stream: 's', batchId: 0, note: '' });
  expect(check).toThrow(why);
  expect(check).not.toThrow(/s3cret/);
});
