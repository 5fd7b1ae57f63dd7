import { describe, expect, it } from 'vitest';
import type { TaskReport } from '#plan';
import { CONTEXT, nodeOf, type SentTask, Story } from './testing/story.js';

const placeOf = ({ executor, slot }: SentTask) => `${executor}${slot}`;
const runningFor = (story: Story, job: string) => story.running.filter((task) => task.job === nodeOf(job)).length;

it('spreads tasks over the executors before it fills any', () => {
  const story = new Story();
  story.submit(story.plan.source(3));
  expect(story.running.map(placeOf)).toEqual(['a0', 'b0', 'a1']);
});

describe('locality', () => {
  /** A persisted node whose partitions are all cached on the second executor. */
  function cachedOnB(partitions: number, localityWaitMs = 1_000) {
    const story = new Story({ a: 0, b: 1 }, { localityWaitMs });
    const shuffle = story.plan.shuffle(story.plan.source(1), partitions);
    const cached = story.plan.persist(story.plan.map(shuffle));
    story.submit(cached);
    story.finish(shuffle);
    story.finish(undefined, { cached: [cached] });
    story.status('a', { slots: 1 });
    return { story, shuffle, cached };
  }

  it('sends each task to the slot that cached its input, through narrow steps', () => {
    const story = new Story();
    const { plan } = story;
    const cached = plan.persist(plan.source(3));
    story.submit(cached);
    const holders = story.running.map(placeOf);
    story.finish(undefined, { cached: [cached] });
    story.submit(plan.union(plan.source(1), plan.map(cached)));
    expect(story.running.sort((a, b) => a.partition - b.partition).map(placeOf)).toEqual(['b1', ...holders]);
  });

  it('waits for a busy slot, but only for localityWaitMs', () => {
    const { story, cached } = cachedOnB(2, 700);
    story.submit(cached);
    story.wait(699);
    expect(story.running.map(placeOf)).toEqual(['b0']);
    story.wait(1);
    expect(story.running.map(placeOf)).toEqual(['b0', 'a0']);
  });

  it('prefers the idle slot with the cache even when there is no wait', () => {
    const { story, cached } = cachedOnB(2, 0);
    story.submit(cached);
    expect(story.running).toMatchObject([
      { executor: 'b', partition: 0 },
      { executor: 'a', partition: 1 },
    ]);
  });

  it('does not wait for an executor that drains', () => {
    const { story, cached } = cachedOnB(1);
    story.status('b', { draining: true });
    story.submit(cached);
    expect(story.running.map(placeOf)).toEqual(['a0']);
  });

  it.each([
    ['is evicted', (node: number) => ({ added: [], evicted: [[CONTEXT, node, 0]] })],
    ['ends with its thread', () => ({ added: [], evicted: [], cleared: true })],
  ] as [string, (node: number) => TaskReport['cache']][])('forgets a partition that %s', (_, changes) => {
    const { story, cached } = cachedOnB(1);
    story.submit(cached);
    story.report(story.running[0], { kind: 'killed' }, { cache: changes(cached) });
    expect(story.running.map(placeOf)).toEqual(['a0']);
  });

  it('drops the cache of a node that is unpersisted, and refuses a late entry', () => {
    const { story, cached } = cachedOnB(1);
    story.submit(cached);
    story.plan.unpersist(cached);
    story.revise();
    expect(story.sent.slice(-2)).toMatchObject([
      { type: 'forget', nodes: [cached] },
      { type: 'forget', nodes: [cached] },
    ]);
    expect(story.succeed(story.running[0], { cached: [cached] })[0]).toMatchObject({
      executor: 'b',
      command: { type: 'forget' },
    });
    expect(story.ledger.snapshot().cache).toEqual([]);
  });

  it('leaves out the stages behind a wholly cached node, until a task needs them', () => {
    const { story, shuffle, cached } = cachedOnB(1);
    const job = story.submit(cached);
    expect(story.stagesOf(job)).toEqual({ [nodeOf(job)]: 'running' });
    story.missInput(story.running[0], shuffle, [0]);
    expect(story.running).toMatchObject([{ stage: shuffle }]);
    story.finish();
    expect(story.endOf(job)).toEqual({ status: 'succeeded' });
  });
});

describe('fair sharing', () => {
  it('gives freed slots to the job that has the fewest', () => {
    const story = new Story();
    const jobs = [story.submit(story.plan.source(100)), story.submit(story.plan.source(100))];
    for (let done = 0; done < 7; done++) story.succeed(story.running[0]);
    expect(jobs.map((job) => runningFor(story, job))).toEqual([2, 2]);
  });

  it('serves a small job in its turn when jobs outnumber slots', () => {
    const story = new Story({ a: 1 });
    story.submit(story.plan.source(100));
    story.submit(story.plan.source(100));
    const small = story.submit(story.plan.source(1));
    for (let done = 0; done < 3; done++) story.succeed(story.running[0]);
    expect(story.endOf(small)).toEqual({ status: 'succeeded' });
  });

  it('counts a shared stage for every job that needs it', () => {
    const story = new Story({ a: 6 });
    const shared = story.plan.shuffle(story.plan.source(100), 1);
    story.submit(shared);
    story.submit(shared);
    const other = story.submit(story.plan.source(100));
    for (let done = 0; done < 12; done++) story.succeed(story.running[0]);
    expect(runningFor(story, other)).toBe(3);
  });
});

describe('lookahead', () => {
  function afterTasksOf(durationMs: number) {
    const story = new Story({ a: 1 }, { lookaheadMs: 50 });
    story.submit(story.plan.source(100));
    for (let done = 0; done < 20; done++) story.succeed(story.running[0], { durationMs });
    return story;
  }

  it('queues as many short tasks on a slot as fit, and no long ones', () => {
    expect(afterTasksOf(10).running).toHaveLength(5);
    expect(afterTasksOf(30).running).toHaveLength(1);
  });

  it("lets the queue run out when it is another job's turn", () => {
    const story = afterTasksOf(10);
    const small = story.submit(story.plan.source(1));
    for (const task of story.running) story.succeed(task, { durationMs: 10 });
    expect(runningFor(story, small)).toBe(1);
  });
});

describe('input that is stored on some hosts', () => {
  function hostedJob(story: Story, hosts: string[][]) {
    const source = story.plan.source(hosts.length);
    story.plan.nodes.get(source).hosts = hosts;
    return story.submit(story.plan.map(source));
  }
  const placed = (story: Story) => story.running.map(({ partition, executor }) => `${partition}${executor}`).sort();

  it('is read on one of them, with or without its domain', () => {
    const story = new Story();
    hostedJob(story, [['b'], ['c', 'B.rack.example'], ['a'], []]);
    expect(placed(story)).toEqual(['0b', '1b', '2a', '3a']);
  });

  it('keeps no slot idle, and runs each task once', () => {
    const story = new Story();
    hostedJob(story, [['a', 'b'], ['b'], ['b'], ['elsewhere']]);
    expect(story.running.map(({ partition }) => partition).sort()).toEqual([0, 1, 2, 3]);
    expect(placed(story).slice(0, 2)).toEqual(['0a', '1b']);
  });
});
