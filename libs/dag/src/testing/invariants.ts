/** What holds after every event, whatever the events were. */
import assert from 'node:assert/strict';
import { type ContextState, isOpen, type Job, type Stage, type StageRun, type State } from '../state.js';
import type { Ledger } from './ledger.js';

function count<T>(items: Iterable<T>, weigh: (item: T) => number | boolean): number {
  let total = 0;
  for (const item of items) total += Number(weigh(item));
  return total;
}

export function checkInvariants(state: State): void {
  const runs = new Set<StageRun>();
  for (const job of state.jobs.values()) {
    checkJob(state, job);
    for (const stage of job.needs) runs.add(stage.run!);
  }
  for (const run of runs) checkRun(state, run);
  for (const context of state.contexts.values()) checkContext(state, context, runs);

  const onSlots = count(state.executors.values(), ({ slots }) => count(slots, ({ attempts }) => attempts.size));
  assert(onSlots === state.attempts.size, 'slots hold the running attempts, and no others');
  assert(
    count(runs, ({ attempts }) => attempts.size) === state.attempts.size,
    'runs hold the running attempts, and no others',
  );
  for (const attempt of state.attempts.values()) {
    const { task, slot } = attempt;
    assert(
      isOpen(task) && task.attempts.has(attempt) && task.run.attempts.has(attempt),
      'an attempt is for an open task',
    );
    assert(
      slot.attempts.has(attempt) && state.executors.get(slot.executor.id) === slot.executor,
      'an attempt is on a live executor',
    );
  }
  assert((state.timers.next ?? Infinity) > state.now, 'no timer is overdue');
}

function checkJob(state: State, job: Job): void {
  assert(
    job.record.status === 'running' && state.contexts.get(job.context.id) === job.context,
    'a running job has an open context',
  );
  const [result] = job.needs;
  assert(result?.kind === 'result', 'a running job needs its result stage');
  const awaited = new Set([result]);
  for (const stage of awaited) {
    const { run } = stage;
    assert(run?.jobs.has(job) && job.needs.has(stage), 'a job needs each stage that it waits for');
    assert(job.stages.get(stage)?.status === 'running', 'a needed stage is recorded as running');
    assert(
      job.ready.has(stage) === (run!.blockers.size === 0 && !run!.queue.empty),
      'a stage is ready when it has a task to start',
    );
    for (const blocker of run!.blockers) awaited.add(blocker);
  }
  assert(awaited.size === job.needs.size, 'a job needs no stage that it does not wait for');
  for (const stage of job.ready) assert(job.needs.has(stage), 'a ready stage is needed');
  assert(job.runningTasks === count(job.needs, ({ run }) => run!.attempts.size), 'running tasks are counted');
  assert(job.totalTasks === job.completedTasks + count(job.needs, ({ missing }) => missing), 'tasks are counted');
}

function checkRun(state: State, run: StageRun): void {
  const { stage } = run;
  checkStage(stage);
  assert(stage.missing > 0 && run.tasks.size === stage.missing, 'a run has one task for each missing partition');
  for (const job of run.jobs)
    assert(state.jobs.get(job.record.id) === job && job.needs.has(stage), 'a run serves only jobs that need it');
  for (const task of run.tasks.values()) {
    assert(!stage.outputs.get(task.partition)?.present, 'a committed task is closed');
    assert(task.waiting || task.attempts.size > 0, 'an open task is waiting or running');
    assert(task.attempts.size <= 2, 'a task has at most two attempts at once');
  }
  assert(count(run.parents, ({ missing }) => missing > 0) === run.blockers.size, 'only incomplete parents block a run');
  for (const parent of run.parents) {
    assert(
      parent.readers.has(run) && stage.context.mapStages.get(parent.id) === parent,
      'a parent is known, and knows its reader',
    );
    assert(run.blockers.has(parent) === parent.missing > 0, 'an incomplete parent blocks its reader');
  }
}

function checkStage({ outputs, missing, partitions }: Stage): void {
  assert(
    missing === partitions.length - count(outputs.values(), ({ present }) => present),
    'missing outputs are counted',
  );
}

function checkContext(state: State, context: ContextState, runs: Set<StageRun>): void {
  for (const stage of context.mapStages.values()) {
    checkStage(stage);
    assert(context.nodes.get(stage.id)?.dependencies[0]?.kind === 'shuffle', 'a map stage has a shuffle node');
    assert(!stage.run || runs.has(stage.run), 'a stage runs only for a job');
    for (const reader of stage.readers) assert(runs.has(reader), 'a stage holds on to no finished reader');
  }
  for (const node of context.jobs.keys()) assert(context.nodes.has(node), 'a job goes with its node');
  for (const [node, partitions] of context.cache) {
    assert(context.nodes.get(node)?.storage && partitions.size > 0, 'only persisted nodes are cached');
    for (const holders of partitions.values()) {
      for (const { executor } of holders)
        assert(state.executors.get(executor.id) === executor, 'cache is on live executors');
    }
  }
}

/** Once all its records are stored, the ledger says what the core believes. */
export function checkRecorded(state: State, ledger: Ledger): void {
  const isRunning = ({ status }: { status: string }): boolean => status === 'running';
  assert(count(ledger.jobs.values(), isRunning) === state.jobs.size, 'running jobs are recorded');
  assert(count(ledger.attempts.values(), isRunning) === state.attempts.size, 'running attempts are recorded');
  assert(
    count(ledger.stages.values(), isRunning) === count(state.jobs.values(), ({ needs }) => needs.size),
    'running stages are recorded',
  );
  assert(ledger.contexts.size === state.contexts.size, 'contexts are recorded');
  for (const [id, context] of state.contexts) {
    const { nodes, mapOutputs, cache } = ledger.contexts.get(id)!;
    assert(nodes.size === context.nodes.size, 'nodes are recorded');
    const cached = count(context.cache.values(), (partitions) => count(partitions.values(), ({ size }) => size));
    assert(cache.size === cached, 'the cache registry is recorded');
    for (const [shuffle, outputs] of mapOutputs) {
      for (const { map, chunks, digest } of outputs.values()) {
        const output = context.mapStages.get(shuffle)?.outputs.get(map);
        assert(!!output?.present === !!chunks && output?.digest === digest, 'map outputs are recorded');
      }
    }
  }
}
