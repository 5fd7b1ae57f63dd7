import { expect, test } from 'vitest';
import { spellOutControls } from './log.js';

test.each([
  ['\u001b[2Jgone\r', '\\x1b[2Jgone\\r'],
  ['\u009b2J\u0007\u0007', '\\x9b2J\\x07\\x07'],
  ['two\n\tlines', 'two\n\tlines'],
  ['C:\\run\\u001b\\\u001b', 'C:\\run\\u001b\\\\x1b'],
])('%j is shown as %j', (printed, shown) => {
  expect(JSON.parse(spellOutControls(JSON.stringify(printed)))).toBe(shown);
});
