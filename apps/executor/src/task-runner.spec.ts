import { expect, test, vi } from 'vitest';
import type { Command, TaskReport, TaskSpec } from '#plan';
import { TaskRunner } from './task-runner.js';

const run = (id: string, context = 'c'): Command => ({ type: 'run', task: { id, context, slot: 0 } as TaskSpec });

const success = (attempt: string, inline = ''): TaskReport => ({
  attempt,
  slot: 0,
  outcome: { kind: 'succeeded', output: { kind: 'result', rows: { inline }, bytes: 0 } },
});

function setUp() {
  const pool = { handle: vi.fn(), declineQueued: vi.fn(), contexts: [] };
  const sent: TaskReport[] = [];
  let finish!: (report: TaskReport) => void;
  const runner = new TaskRunner({
    executor: 'e',
    log: { info() {}, warn() {}, error() {} },
    createPool(onReport) {
      finish = onReport;
      return pool;
    },
    send(event) {
      if (JSON.stringify(event).length > 1000) throw new Error('Too long.');
      if (event.type === 'report') sent.push(event.report);
    },
  });
  return { runner, pool, sent, finish };
}

test('an attempt runs once however often it is sent, and its report is sent again', () => {
  const { runner, pool, sent, finish } = setUp();
  runner.handle(run('1'));
  runner.handle(run('1'));
  expect(runner.attempts).toEqual(['1']);
  finish(success('1'));
  runner.handle(run('1'));
  expect(pool.handle).toHaveBeenCalledOnce();
  expect(sent).toEqual([success('1'), success('1')]);
  expect(runner.attempts).toEqual([]);
});

test("a report answers for no other context's attempt, and goes with its own context", () => {
  const { runner, sent, finish } = setUp();
  runner.handle(run('1', 'old'));
  finish(success('1'));
  runner.handle(run('1', 'new'));
  expect(runner.attempts).toEqual(['1']);
  finish(success('1'));
  runner.handle({ type: 'forget', context: 'old' });
  runner.handle(run('1', 'old'));
  expect(runner.attempts).toEqual(['1']);
  expect(sent).toHaveLength(2);
});

test('draining declines new tasks and waits for the running one', async () => {
  const { runner, pool, sent, finish } = setUp();
  runner.handle(run('1'));
  const drained = runner.drain().then(() => sent.map(({ attempt, outcome }) => [attempt, outcome.kind]));
  runner.handle(run('2'));
  await new Promise(setImmediate);
  finish(success('1'));
  expect(await drained).toEqual([
    ['2', 'declined'],
    ['1', 'succeeded'],
  ]);
  expect(pool.declineQueued).toHaveBeenCalledOnce();
});

test('a report that cannot be sent fails its task', () => {
  const { runner, sent, finish } = setUp();
  runner.handle(run('1'));
  finish(success('1', 'x'.repeat(2000)));
  expect(sent).toMatchObject([
    { outcome: { kind: 'failed', error: { fields: { code: 'MILLRACE_RESULT_TOO_LARGE' } } } },
  ]);
});
