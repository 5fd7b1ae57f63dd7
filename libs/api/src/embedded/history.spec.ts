import { expect, test } from 'vitest';
import { History } from './history.js';

function run(history, id, status, attempts = 0) {
  const see = (change) => history.see({ type: 'change', change });
  see({ kind: 'job', job: { id, context: 'c', status: 'running' } });
  see({ kind: 'stage', stage: { job: id, stage: 1 } });
  for (let n = 0; n < attempts; n++) see({ kind: 'attempt', attempt: { id: `${id}${n}`, job: id, stage: 1 } });
  see({ kind: 'job', job: { id, context: 'c', status } });
}

test('the oldest jobs that have ended make room, and a running one stays', () => {
  const history = new History({ jobs: 3, attempts: 10 });
  run(history, 'a', 'running');
  for (const id of 'bcd') run(history, id, 'succeeded');
  expect([...history.jobs.keys()]).toEqual(['a', 'c', 'd']);
  run(history, 'e', 'succeeded', 11);
  run(history, 'f', 'succeeded');
  run(history, 'g', 'succeeded');
  expect([...history.jobs.keys()]).toEqual(['a', 'f', 'g']);
});
