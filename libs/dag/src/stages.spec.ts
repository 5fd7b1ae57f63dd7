import { describe, expect, it } from 'vitest';
import { nodeOf, Story } from './testing/story.js';

const stagesRunning = (story: Story) => [...new Set(story.running.map(({ stage }) => stage))];

describe('cutting a job into stages', () => {
  it('runs narrow steps as one stage', () => {
    const story = new Story();
    const { plan } = story;
    const job = story.submit(
      plan.coalesce(plan.union(plan.map(plan.source(3)), plan.cartesian(plan.source(2), plan.source(2))), 3),
    );
    story.finish();
    expect(story.stagesOf(job)).toEqual({ [nodeOf(job)]: 'succeeded' });
    expect(story.delivered(job)).toEqual([0, 1, 2]);
    expect(story.endOf(job)).toEqual({ status: 'succeeded' });
  });

  it('runs both sides of a join at once, and the join when both are done', () => {
    const story = new Story();
    const { plan } = story;
    const [left, right] = [plan.shuffle(plan.source(2), 3), plan.shuffle(plan.source(2), 3)];
    const job = story.submit(plan.zip(left, right));
    expect(stagesRunning(story)).toEqual([left, right]);
    story.finish(left);
    expect(stagesRunning(story)).toEqual([right]);
    story.finish(right);
    expect(stagesRunning(story)).toEqual([nodeOf(job)]);
    expect(story.ledger.stages.get(`${job}/${nodeOf(job)}`)).toMatchObject({
      kind: 'result',
      tasks: 3,
      parents: [left, right],
    });
  });

  it('runs the top of a diamond once', () => {
    const story = new Story();
    const { plan } = story;
    const top = plan.shuffle(plan.source(2), 2);
    const job = story.submit(plan.zip(plan.shuffle(top, 2), plan.shuffle(top, 2), top));
    story.finish();
    expect(story.attemptsOf(top)).toHaveLength(2);
    expect(story.endOf(job)).toEqual({ status: 'succeeded' });
  });

  it('runs only the partitions that the job asks for', () => {
    const story = new Story();
    const job = story.submit(story.plan.source(9), { partitions: [7, 2] });
    story.finish();
    expect(story.delivered(job)).toEqual([7, 2]);
  });

  it('skips a stage whose output exists, and all that is behind it', () => {
    const story = new Story();
    const { plan } = story;
    const last = plan.shuffle(plan.shuffle(plan.source(2), 2), 2);
    story.submit(last);
    story.finish();
    const again = story.submit(last);
    expect(story.stagesOf(again)).toEqual({ [last]: 'skipped', [nodeOf(again)]: 'running' });
    expect(story.updates.get(again)).toEqual([
      {
        type: 'progress',
        progress: { completedTasks: 0, runningTasks: 2, totalTasks: 2, completedStages: 1, totalStages: 2 },
      },
    ]);
  });

  it('reports full progress before the end', () => {
    const story = new Story();
    const job = story.submit(story.plan.shuffle(story.plan.source(3), 2));
    story.finish();
    expect(story.updates.get(job)!.at(-2)).toEqual({
      type: 'progress',
      progress: { completedTasks: 5, runningTasks: 0, totalTasks: 5, completedStages: 2, totalStages: 2 },
    });
  });
});

describe('a stage that two jobs need', () => {
  function twoJobs(secondMaxAttempts = 4) {
    const story = new Story();
    const shuffle = story.plan.shuffle(story.plan.source(2), 2);
    const first = story.submit(shuffle, { maxAttempts: 1 });
    return { story, shuffle, first, second: story.submit(shuffle, { maxAttempts: secondMaxAttempts }) };
  }

  it('runs once, and gives its effects to one of them', () => {
    const { story, shuffle, first, second } = twoJobs();
    expect(story.updates.get(second)!.at(-1)).toMatchObject({ progress: { runningTasks: 2 } });
    story.finish(shuffle, { effects: { inline: 'AA==' } });
    story.finish();
    expect(story.attemptsOf(shuffle)).toHaveLength(2);
    const effects = (job: string) => story.updates.get(job)!.filter((update) => 'effects' in update && update.effects);
    expect([effects(first).length, effects(second).length]).toEqual([2, 0]);
    expect([story.endOf(first), story.endOf(second)]).toEqual([{ status: 'succeeded' }, { status: 'succeeded' }]);
  });

  it('goes on when one is cancelled, and stops when both are', () => {
    const { story, first, second } = twoJobs();
    story.handle({ type: 'cancel', job: first });
    expect(story.killed).toEqual([]);
    story.handle({ type: 'cancel', job: second });
    expect(story.killed).toHaveLength(2);
  });

  it('fails each at its own maxAttempts', () => {
    const { story, first, second } = twoJobs(2);
    story.fail(story.running[0]);
    expect(story.endOf(first)).toMatchObject({ status: 'failed' });
    story.wait(100);
    story.finish();
    expect(story.endOf(second)).toEqual({ status: 'succeeded' });
  });

  it('repeats a task whose effects were stored with a job that has ended', () => {
    const { story, first, second } = twoJobs();
    const [task] = story.running;
    story.handle({ type: 'cancel', job: first });
    story.release(nodeOf(first));
    story.succeed(task, { effects: { blob: 'freed' } });
    const repeat = story.running.at(-1)!;
    expect(repeat).toMatchObject({ partition: task.partition, job: nodeOf(second) });
    story.succeed(repeat, { effects: { blob: 'kept' } });
    expect(story.ledger.outputs.get(second)).toMatchObject([{ effects: { blob: 'kept' } }]);
  });
});

describe('nodes with no partitions', () => {
  it('end a job at once, even with no executor', () => {
    const story = new Story({});
    expect(story.endOf(story.submit(story.plan.source(0)))).toEqual({ status: 'succeeded' });
    expect(story.endOf(story.submit(story.plan.source(3), { partitions: [] }))).toEqual({ status: 'succeeded' });
  });

  it('make a shuffle with no map task, or one that nothing reads', () => {
    const story = new Story();
    const { plan } = story;
    const job = story.submit(plan.union(plan.shuffle(plan.source(0), 2), plan.shuffle(plan.source(3), 0)));
    expect(stagesRunning(story)).toEqual([nodeOf(job)]);
    story.finish();
    expect(story.delivered(job)).toEqual([0, 1]);
  });
});
