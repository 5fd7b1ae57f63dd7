import { describe, expect, it } from 'vitest';
import type { Dependency, JobSpec, PlanNode } from '#plan';
import { SchedulerCore } from './core.js';
import { BareCluster } from './testing/bare-cluster.js';
import { CONTEXT, OPTIONS, Story } from './testing/story.js';

describe('an invalid plan', () => {
  const node = (id: number, partitions: number, ...dependencies: Dependency[]): PlanNode => ({
    id,
    revision: 0,
    operator: 'map',
    callSite: '',
    kernel: 'map',
    args: [],
    partitions,
    dependencies,
  });
  const same = (parent: number): Dependency => ({ kind: 'same', parent });
  const shuffle: Dependency = { kind: 'shuffle', parent: 0, parentCount: 2 };

  it.each<[string, PlanNode[], string, Partial<JobSpec>?]>([
    ['a missing parent', [node(1, 2, same(7))], 'before its parent'],
    ['a node that is its own parent', [node(1, 2, same(1))], 'before its parent'],
    [
      'a cycle made by a replacement',
      [node(1, 2, same(0)), { ...node(0, 2, same(1)), revision: 1 }],
      'changes its shape',
    ],
    ['a replacement with other partitions', [{ ...node(0, 3), revision: 1 }], 'changes its shape'],
    ['unequal partitions', [node(1, 3, same(0))], 'do not fit'],
    [
      'a range beyond its parent',
      [node(1, 2, { kind: 'range', parent: 0, start: 0, parentStart: 1, count: 2 })],
      'do not fit',
    ],
    [
      'a range beyond its node',
      [node(1, 2, { kind: 'range', parent: 0, start: 1, parentStart: 0, count: 2 })],
      'do not fit',
    ],
    ['a grid with no stride', [node(1, 2, { kind: 'grid', parent: 0, parentCount: 2, stride: 0 })], 'do not fit'],
    ['a miscounted parent', [node(1, 1, { kind: 'coalesce', parent: 0, parentCount: 3 })], 'do not fit'],
    ['a shuffle beside another dependency', [node(1, 2, same(0), shuffle)], 'do not fit'],
    ['a job with no node', [], 'is missing'],
    ['a job on a shuffle', [node(1, 2, shuffle)], 'is a shuffle'],
    ['a partition out of range', [node(1, 2, same(0))], 'does not have', { partitions: [2] }],
    ['a repeated partition', [node(1, 2, same(0))], 'repeats', { partitions: [1, 1] }],
  ])('is refused whole: %s', (_, nodes, message, settings) => {
    const story = new Story();
    const job = { node: 1, maxAttempts: 1, speculation: false, maxResultBytes: 1, ...settings };
    expect(() =>
      story.handle({ type: 'submit', context: CONTEXT, submission: { nodes: [node(0, 2), ...nodes], job } }),
    ).toThrow(expect.objectContaining({ code: 'MILLRACE_INVALID_PLAN', message: expect.stringContaining(message) }));
    expect(story.handle({ type: 'tick' })).toEqual([]);
    expect(story.core.state.contexts.get(CONTEXT)!.nodes.size).toBe(0);
  });
});

describe('a long lineage', () => {
  it('of 20,000 narrow steps is searched for its cache', () => {
    const story = new Story();
    const cached = story.plan.persist(story.plan.source(2));
    story.submit(cached);
    story.finish(undefined, { cached: [cached] });
    let last = cached;
    for (let step = 0; step < 20_000; step++) last = story.plan.map(last);
    story.submit(last, { partitions: [1] });
    expect(story.running).toMatchObject([{ executor: 'b', slot: 0 }]);
  });

  it('of 200 diamonds is not walked once for each path', () => {
    const story = new Story();
    const { plan } = story;
    const cached = plan.persist(plan.source(1));
    story.submit(cached);
    story.finish(undefined, { cached: [cached] });
    let last = plan.source(1);
    for (let step = 0; step < 200; step++) last = plan.zip(plan.map(last), plan.map(last));
    story.submit(last);
    expect(story.running).toHaveLength(1);
  });

  it('of 20,000 stages is cut, recovered and run', () => {
    const story = new Story({});
    let last = story.plan.source(1);
    for (let step = 1; step < 20_000; step++) last = story.plan.shuffle(last, 1);
    story.submit(last);
    const cluster = new BareCluster(new SchedulerCore(OPTIONS, 0, story.ledger.snapshot()));
    expect(cluster.runToEnd()).toBe(20_000);
    expect(cluster.core.state.jobs.size).toBe(0);
  });
});
