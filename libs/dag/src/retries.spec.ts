import { describe, expect, it } from 'vitest';
import { failureOf } from '#plan';
import { failedWith, nodeOf, Story } from './testing/story.js';

describe('a task that fails', () => {
  it('is retried on another executor, after a delay that doubles up to 10 s', () => {
    const story = new Story(undefined, { retryDelayMs: 3_000 });
    story.submit(story.plan.source(1), { maxAttempts: 5 });
    for (const delay of [3_000, 6_000, 10_000, 10_000]) {
      const [task] = story.running;
      story.fail(task);
      story.wait(delay - 1);
      expect(story.running).toEqual([]);
      story.wait(1);
      expect(story.running).toMatchObject([{ attempt: task.attempt + 1, executor: task.executor === 'a' ? 'b' : 'a' }]);
    }
  });

  it('is retried on the same executor if there is no other', () => {
    const story = new Story({ a: 1 });
    story.submit(story.plan.source(1));
    story.fail(story.running[0]);
    story.wait(100);
    expect(story.running).toMatchObject([{ attempt: 1, executor: 'a' }]);
  });

  it('fails its job after maxAttempts, naming the operator and the last error', () => {
    const story = new Story();
    const culprit = story.plan.map(story.plan.source(2), 'filter');
    const job = story.submit(story.plan.shuffle(culprit, 2), { maxAttempts: 2 });
    const [bystander, task] = story.running;
    story.fail(task, culprit);
    story.wait(100);
    story.fail(story.running[1], culprit);
    expect(story.endOf(job)).toMatchObject({
      status: 'failed',
      error: { message: 'boom 1' },
      place: { operator: 'filter', callSite: 'app.ts:1:1', partition: 1, attempts: 2 },
    });
    expect(story.killed).toEqual([bystander.id]);
  });

  it('is not retried once its job is cancelled', () => {
    const story = new Story();
    const job = story.submit(story.plan.source(1));
    story.fail(story.running[0]);
    story.handle({ type: 'cancel', job });
    story.wait(1_000);
    expect(story.attemptsOf(nodeOf(job))).toHaveLength(1);
  });
});

describe('a task that did not get to run', () => {
  it.each([
    ['declined', 0],
    ['killed', 1],
  ] as const)('is not blamed when it was %s', (kind, attempt) => {
    const story = new Story();
    story.submit(story.plan.source(1), { maxAttempts: 1 });
    const [task] = story.running;
    story.report(task, { kind });
    expect(story.running).toMatchObject([{ attempt }]);
    expect(story.running[0].id).not.toBe(task.id);
  });
});

describe('a report', () => {
  it('changes nothing the second time', () => {
    const story = new Story();
    story.submit(story.plan.source(2));
    const [task] = story.running;
    story.succeed(task);
    expect(story.succeed(task)).toEqual([]);
  });

  it('is ignored if its attempt has ended', () => {
    const story = new Story();
    story.submit(story.plan.source(1));
    const [task] = story.running;
    story.fail(task);
    story.wait(100);
    expect(story.succeed(task)).toEqual([]);
  });

  it('is ignored if it comes from another executor', () => {
    const story = new Story();
    story.submit(story.plan.source(1));
    expect(story.succeed({ ...story.running[0], executor: 'b' })).toEqual([]);
  });
});

describe('the result size limit', () => {
  it('holds for the sum of the partitions, and keeps back the one that breaks it', () => {
    const story = new Story();
    const job = story.submit(story.plan.source(4), { maxResultBytes: 100 });
    const tasks = story.running;
    story.succeed(tasks[0], { bytes: 60 });
    story.succeed(tasks[1], { bytes: 40 });
    story.succeed(tasks[2], { bytes: 1 });
    expect(story.endOf(job)).toMatchObject(failedWith('MILLRACE_RESULT_TOO_LARGE'));
    expect(story.delivered(job)).toEqual([0, 1]);
    expect(story.killed).toEqual([tasks[3].id]);
  });

  it('allows no retry of a partition that is too large by itself', () => {
    const story = new Story();
    const job = story.submit(story.plan.source(1));
    story.report(story.running[0], { kind: 'failed', error: failureOf('MILLRACE_RESULT_TOO_LARGE', 'Too large.') });
    expect(story.endOf(job)).toMatchObject(failedWith('MILLRACE_RESULT_TOO_LARGE'));
  });
});
