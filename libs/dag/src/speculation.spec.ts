import { describe, expect, it } from 'vitest';
import { Story } from './testing/story.js';

/** Of four tasks, `done` have taken a second each. */
function withStraggler(speculation = true, done = 3) {
  const story = new Story();
  const job = story.submit(story.plan.source(4), { speculation, maxAttempts: 1 });
  const [straggler, ...others] = story.running;
  for (const task of others.slice(0, done)) story.succeed(task, { durationMs: 1_000 });
  return { story, job, straggler };
}

describe('a straggler', () => {
  it('gets one copy, on another executor, after three times the median', () => {
    const { story, straggler } = withStraggler();
    story.wait(3_000);
    expect(story.running).toHaveLength(1);
    story.wait(30_000);
    expect(story.running).toMatchObject([
      { executor: 'a' },
      { executor: 'b', partition: straggler.partition, attempt: 1 },
    ]);
    expect(story.ledger.attempts.get(story.running[1].id)).toMatchObject({ speculative: true, startedAt: 3_100 });
  });

  it.each([
    ['the original', 0],
    ['the copy', 1],
  ])('is committed once if %s wins', (_, winner) => {
    const { story, job } = withStraggler();
    story.wait(3_100);
    const attempts = story.running;
    story.succeed(attempts[winner]);
    expect(story.killed).toEqual([attempts[1 - winner].id]);
    expect(story.succeed(attempts[1 - winner])).toEqual([]);
    expect(story.delivered(job)).toEqual([1, 2, 3, 0]);
  });

  it('survives the failure of its copy', () => {
    const { story, job, straggler } = withStraggler();
    story.wait(3_100);
    story.fail(story.running[1]);
    story.wait(5_000);
    expect(story.running).toEqual([straggler]);
    story.finish();
    expect(story.endOf(job)).toEqual({ status: 'succeeded' });
  });

  it('is still noticed after the scheduler restarts', () => {
    const { story } = withStraggler();
    story.restart();
    story.wait(3_100);
    expect(story.running).toHaveLength(2);
  });

  it.each([
    ['speculation is off', false, 3],
    ['under three quarters of its stage is done', true, 2],
  ])('gets no copy while %s', (_, on, done) => {
    const { story } = withStraggler(on, done);
    story.wait(30_000);
    expect(story.running).toHaveLength(4 - done);
  });
});
