import { expect, onTestFinished, test, vi } from 'vitest';
import { ConnectionWatch } from './connection-watch.js';

test.each([
  ['stays open gives a warning', false, true],
  ['closes before the next gives none', true, false],
])('a connection from each task that %s', (_, closes, warns) => {
  let open = 0;
  const spy = vi.spyOn(process, 'getActiveResourcesInfo').mockImplementation(() => Array(open).fill('TCPSocketWrap'));
  onTestFinished(() => spy.mockRestore());
  const watch = new ConnectionWatch();
  const warnings = Array.from({ length: 20 }, () => {
    if (closes) open = 0;
    watch.beforeTask();
    open++;
    return watch.afterTask();
  });
  expect(warnings.some(Boolean)).toBe(warns);
});
