import { expect, test } from 'vitest';
import { keepSecret, redact } from './secrets.js';

test.each([
  ['postgres://me:hunter2@db/x and redis://:p@ss@cache', 'postgres://me:***@db/x and redis://:***@cache'],
  ['host=db password=hunter2 port=1', 'host=db password=*** port=1'],
  ['https://s3/x?X-Amz-Signature=abc&api_key=def&n=1', 'https://s3/x?X-Amz-Signature=***&api_key=***&n=1'],
  ['Authorization: Bearer abc.def-123', 'Authorization: Bearer ***'],
  ['http://host:7070/a@b, file:///x/@nestjs/y.js:1:2', 'http://host:7070/a@b, file:///x/@nestjs/y.js:1:2'],
])('%s', (text, shown) => expect(redact(text)).toBe(shown));

test('a known secret is hidden anywhere, and a line of JSON stays one', () => {
  const secret = 'with "quotes" and \\';
  keepSecret(secret);
  const line = JSON.stringify({ msg: `a ${secret}`, url: 'http://h:1', who: 'a@b', query: 'token=x' });
  expect(JSON.parse(redact(line))).toEqual({ msg: 'a ***', url: 'http://h:1', who: 'a@b', query: 'token=***' });
  expect(redact(`a ${secret}`)).toBe('a ***');
});
