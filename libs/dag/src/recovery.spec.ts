import { describe, expect, it } from 'vitest';
import { CONTEXT, failedWith, nodeOf, Story } from './testing/story.js';

describe('a scheduler that restarts', () => {
  it('adopts running attempts and repeats no committed task', () => {
    const story = new Story();
    const shuffle = story.plan.shuffle(story.plan.source(3), 3);
    const job = story.submit(shuffle);
    for (let done = 0; done < 6; done++) {
      story.restart();
      for (const executor of ['a', 'b']) story.status(executor, { slots: 2 });
      story.succeed(story.running[0]);
    }
    expect(story.ledger.attempts.size).toBe(6);
    expect(story.delivered(job)).toEqual([0, 1, 2]);
    expect(story.updates.get(job)!.slice(-2)).toMatchObject([
      { progress: { completedTasks: 6, totalTasks: 6, completedStages: 2, totalStages: 2 } },
      { sequence: 3, end: { status: 'succeeded' } },
    ]);
  });

  it('sends again what was recorded but never arrived', () => {
    const story = new Story({ a: 2 });
    story.submit(story.plan.source(2));
    const [arrived, unsent] = story.running;
    story.restart();
    expect(story.status('a', { attempts: [arrived.id] })).toMatchObject([
      { command: { type: 'run', task: { id: unsent.id } } },
    ]);
  });

  it('gives executors and drivers a whole lease to be heard from', () => {
    const story = new Story(undefined, { contextLeaseMs: 7_000 });
    story.submit(story.plan.source(1));
    story.silence('a');
    story.now += 60_000;
    story.restart();
    story.wait(5_999);
    expect(story.running).toMatchObject([{ executor: 'a' }]);
    story.wait(101);
    expect(story.running).toMatchObject([{ executor: 'b', attempt: 1 }]);
    story.wait(900);
    expect(story.ledger.contexts.size).toBe(0);
  });

  it('remembers failures', () => {
    const story = new Story();
    const job = story.submit(story.plan.source(1), { maxAttempts: 2 });
    story.fail(story.running[0]);
    story.restart();
    story.status('a');
    story.fail(story.running[0]);
    expect(story.endOf(job)).toMatchObject({ status: 'failed', place: { attempts: 2 } });
  });

  it('remembers how large the result is so far', () => {
    const story = new Story();
    const job = story.submit(story.plan.source(2), { maxResultBytes: 100 });
    story.succeed(story.running[0], { bytes: 60 });
    story.restart();
    story.succeed(story.running[0], { bytes: 60 });
    expect(story.endOf(job)).toMatchObject(failedWith('MILLRACE_RESULT_TOO_LARGE'));
  });

  it('remembers what a lost output held', () => {
    const story = new Story();
    const shuffle = story.plan.shuffle(story.plan.source(1), 2);
    const job = story.submit(shuffle);
    story.finish(shuffle);
    story.succeed(story.running[0]);
    story.missInput(story.running[0], shuffle, [0]);
    story.restart();
    story.finish(shuffle, { digest: 2 });
    expect(story.endOf(job)).toMatchObject(failedWith('MILLRACE_NONDETERMINISTIC'));
  });

  it('remembers where partitions are cached', () => {
    const story = new Story();
    const cached = story.plan.persist(story.plan.source(4));
    story.submit(cached);
    story.finish(undefined, { cached: [cached] });
    story.restart();
    story.wait(1_000);
    story.submit(cached, { partitions: [3] });
    expect(story.running).toMatchObject([{ executor: 'b', slot: 1 }]);
  });

  it('does not run an ended job again', () => {
    const story = new Story();
    const submission = story.plan.action(story.plan.source(1));
    story.handle({ type: 'submit', context: CONTEXT, submission });
    story.finish();
    story.restart();
    expect(story.handle({ type: 'submit', context: CONTEXT, submission })).toEqual([]);
  });

  it('keeps an attempt that a cancelled job left to another', () => {
    const story = new Story();
    const shuffle = story.plan.shuffle(story.plan.source(1), 1);
    const [first, second] = [story.submit(shuffle), story.submit(shuffle)];
    story.release(nodeOf(first));
    story.restart();
    story.status('a');
    story.finish();
    expect([story.attemptsOf(shuffle).length, story.endOf(second)]).toEqual([1, { status: 'succeeded' }]);
  });
});
