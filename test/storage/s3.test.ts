import { inspect } from 'node:util';
import { expect, test } from 'vitest';
import { fileContext, testContext } from '../conformance/fixture.js';
import { coded, rejectionOf, span } from '../conformance/observe.js';
import { access, failingOnce, faultyRelay, onS3, s3 } from './stores.js';

const ctx = fileContext(access);

test('lists past 1,000 keys, and passes over the objects that stand for folders', async () => {
  const { url, put } = await onS3('s3a');
  const names = span(1000, 2100).map(String);
  for (let at = 0; at < names.length; at += 20)
    await Promise.all(names.slice(at, at + 20).map((name) => put(`in/${name}`, name.endsWith('00') ? name : '')));
  await Promise.all([put('in/', ''), put('in/old_$folder$', '')]);
  expect(await ctx.binaryFiles(`${url}/in`).keys().collect()).toEqual(names.map((name) => `${url}/in/${name}`));
  expect(await ctx.textFile(`${url}/in/2*`, 1).collect()).toEqual(['2000', '2100']);
});

test('uploads a large file in parts', async () => {
  const { url, Bucket } = await onS3();
  const line = (n: number) => `${n}`.padEnd(1000, '.');
  await ctx.range(0, 18_000, 1, 1).map(line).saveAsTextFile(`${url}/out`);
  expect(await s3.headObject({ Bucket, Key: 'out/part-00000' })).toMatchObject({
    ContentLength: 18_018_000,
    ETag: expect.stringMatching(/-3"$/),
  });
  expect(
    await ctx
      .textFile(`${url}/out`, 1)
      .zipWithIndex()
      .filter(([text, n]) => text === line(n))
      .count(),
  ).toBe(18_000);
});

test('retries refusals, lost answers and bodies that break off, within one attempt', async () => {
  const { url, contents } = await onS3();
  const faults = {
    'GET .*list-type': 'unavailable',
    'PUT .*/_temporary': 'lose the answer',
    'PUT .*partNumber': 'unavailable',
    'POST .*uploadId': 'lose the answer',
    'GET .*/part-00000': 'cut the body',
  } as const;
  const { met, faultOf } = failingOnce(faults);
  const flaky = testContext({ s3: { ...access.s3, endpoint: await faultyRelay(access.s3.endpoint, faultOf) } });
  await flaky.parallelize(['a', 'b'], 1).saveAsTextFile(`${url}/out`);
  expect(await flaky.textFile(`${url}/out`).collect()).toEqual(['a', 'b']);
  expect([met, await contents()]).toEqual([Object.keys(faults), ['out/_SUCCESS', 'out/part-00000']]);
});

test('names a bucket that is not there, and no secret', async () => {
  const error = await rejectionOf(ctx.textFile('s3://no-such-bucket/in').count());
  expect(error).toMatchObject(coded('MILLRACE_IO', /no-such-bucket.*does not exist.*s3 option/));
  expect(inspect(error)).not.toContain(access.s3.credentials.secretAccessKey);
});
