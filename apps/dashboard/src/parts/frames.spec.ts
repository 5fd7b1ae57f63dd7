import { expect, test } from 'vitest';
import { framesOf } from './frames.js';

test("only the user's frames are their own", () => {
  const stack = [
    'Error: two lines,',
    'at which the second starts',
    '    at JSON.parse (<anonymous>)',
    '    at parse (file:///app/report.js:3:9)',
    '    at /app/node_modules/csv/index.js:1:1',
    '    at run (file:///opt/millrace/dist/libs/runtime/src/task/task.js:8:2)',
    '    at eval (eval at fuse (/opt/fuse.js:1:1), <anonymous>:5:3)',
    '    at process.tick (node:internal/process/task_queues:95:5)',
  ].join('\n');
  const frames = framesOf(stack);
  expect(frames).toHaveLength(6);
  expect(frames.filter(({ own }) => own)).toEqual([{ text: 'at parse (file:///app/report.js:3:9)', own: true }]);
});
