import { expect, test } from 'vitest';
import type { ExecutorView } from '#plan';
import { at, jobView, stageView } from '../testing/views.js';
import { actionFindings, mostNotable, registeredFindings } from './findings.js';

const action = jobView({ from: 0, to: 10_000 });

test('the notable stage is the failed one, then a running one, then the longest', () => {
  const stages = [
    stageView(1, { status: 'failed' }),
    stageView(2, { from: 0, to: 900 }),
    stageView(3, { from: 950 }),
    stageView(4, { from: 0, to: 10, status: 'failed' }),
  ];
  expect([4, 3, 2, 1, 0].map((length) => mostNotable(stages.slice(0, length), 1000)?.stage)).toEqual([
    4,
    3,
    2,
    1,
    undefined,
  ]);
});

test('the longest stage is named with its line', () => {
  const stages = [stageView(1, { from: 0, to: 2000 }), stageView(2, { from: 2000, to: 10_000 })];
  expect(actionFindings(action, stages, undefined, 0)).toMatchObject([
    { text: "Stage 2, which ends in reduceByKey at main.js:2, took 8 s, or 80% of the action's time." },
  ]);
});

test("a loop's stages count together, and time that they share counts once", () => {
  const rounds = [2, 3, 4, 5].map((id) =>
    stageView(id, { from: id * 1500, to: id * 1500 + 2000, callSite: 'loop.js:7:1' }),
  );
  expect(actionFindings(action, [stageView(1, { from: 0, to: 3000 }), ...rounds], undefined, 0)).toMatchObject([
    { text: "4 stages that end in reduceByKey at loop.js:7 took 6.5 s, or 65% of the action's time." },
  ]);
});

test('a stalled action is told why it has no slot', () => {
  const why = (...executors: Partial<ExecutorView>[]) => {
    const all = executors.map((own): ExecutorView => ({
      id: 'e',
      host: 'h',
      status: 'ready',
      slots: 2,
      tasks: 2,
      heardAt: at(0),
      ...own,
    }));
    return actionFindings(jobView({ from: 0 }), [], all, 5000).map(({ text }) => text);
  };
  expect(why({ status: 'draining' })).toEqual(['No executor is ready to take tasks.']);
  expect(why({}, {})).toEqual(['Other jobs hold the 4 slots.']);
  expect(why({}, { tasks: 1 })).toEqual([]);
});

test('a retry is waited for until it is due, and then a driver is', () => {
  const job = jobView({ kind: 'registered', status: 'queued', attempts: 1, retryAt: at(30_000) });
  expect(registeredFindings(job, [], 0)).toMatchObject([{ text: 'Attempt 2 is due in 30 s.' }]);
  expect(registeredFindings(job, [], 30_000)).toMatchObject([{ title: 'Queued' }]);
});

test('time in the queue and in the driver is accounted for', () => {
  const job = jobView({ kind: 'registered', attempts: 1, from: 5000, to: 15_000 });
  const actions = [jobView({ from: 0, to: 4000 }), jobView({ from: 6000, to: 7000 })];
  expect(registeredFindings(job, actions, 0).map(({ text }) => text)).toEqual([
    'It waited 5 s for a driver.',
    "9 s, or 90% of the job's time, passed with no action running.",
  ]);
  expect(registeredFindings({ ...job, attempts: 2 }, undefined, 0)).toEqual([]);
});
