import { expect, test } from 'vitest';
import { checkAccessSettings } from './access.js';

test.each(['0.0.0.0', '::', '192.0.2.1', '127.0.0.1.example', ''])('listening on "%s" needs a token', (host) => {
  expect(() => checkAccessSettings({ host })).toThrow('Set MILLRACE_TOKEN');
  expect(() => checkAccessSettings({ host, token: '' })).toThrow('The token must be');
  expect(() => checkAccessSettings({ host, token: 'secret' })).not.toThrow();
});

test.each(['localhost', '127.0.0.1', '127.8.0.1', '::1'])('listening on %s needs none', (host) => {
  expect(() => checkAccessSettings({ host })).not.toThrow();
});
