/** What follows when shuffle output is lost: only what is missing runs again, unless the rerun gives other rows. */
import { failureOf, shuffleOf } from '#plan';
import { endAttempt } from './attempts.js';
import { dropCache } from './cache.js';
import { endJob } from './jobs.js';
import { descendants } from './lineage.js';
import { requeue } from './retries.js';
import { addParent, addTask, mapStage, need, refreshReady } from './stages.js';
import type { Attempt, Stage, StageRun, State } from './state.js';

/** A store that loses the same output this often, or fails one reader this often, is broken. */
const MAX_LOSSES_OF_OUTPUT = 4;
const MAX_LOSSES_PER_READER = 20;

export function inputLost(state: State, attempt: Attempt, shuffle: number, maps: number[]): void {
  const { task } = attempt;
  const { context } = task.run.stage;
  const node = context.nodes.get(shuffle);
  let hopeless = ++task.inputLosses > MAX_LOSSES_PER_READER;
  if (node && shuffleOf(node)) {
    const parent = mapStage(context, node);
    addParent(task.run, parent);
    for (const map of maps) {
      const output = parent.outputs.get(map);
      // An output that is newer than the attempt is not the one it missed.
      if (!output?.present || output.committedAfter > attempt.startedAfter) continue;
      if (++output.timesLost >= MAX_LOSSES_OF_OUTPUT) [hopeless, output.timesLost] = [true, 0];
      dropOutput(state, parent, map, output.digest);
    }
    blockReaders(state, parent);
  }
  if (!hopeless) return requeue(task);
  const error = failureOf(
    'MILLRACE_SHUFFLE_LOST',
    `The shuffle data of ${node?.operator} at ${node?.callSite} was lost each time it was written. ` +
      "Check the shuffle topic's retention and the brokers' disks.",
  );
  for (const job of task.run.jobs) endJob(state, job, { status: 'failed', error });
}

function dropOutput(state: State, stage: Stage, map: number, digest: number | undefined): void {
  const output = stage.outputs.get(map)!;
  output.digest = digest;
  state.record({ kind: 'map-output', output: { context: stage.context.id, shuffle: stage.id, map, digest } });
  if (!output.present) return;
  output.present = false;
  stage.missing++;
  stage.context.losses++;
  if (!stage.run) return;
  addTask(stage.run, map);
  for (const job of stage.run.jobs) job.totalTasks++;
  refreshReady(stage.run);
}

function blockReaders(state: State, stage: Stage): void {
  if (stage.missing === 0) return;
  for (const reader of stage.readers) {
    reader.blockers.add(stage);
    refreshReady(reader);
    for (const job of reader.jobs) need(state, job, stage);
  }
}

/** A rerun of `map` gave other rows than before, so all that was computed from the old ones is void. */
export function voidDownstream(state: State, source: Stage, map: number): void {
  const { context } = source;
  const affected = descendants(context, source.id);
  const { operator, callSite } = context.nodes.get(source.id)!;
  const error = failureOf(
    'MILLRACE_NONDETERMINISTIC',
    `Partition ${map} of the input of ${operator} at ${callSite} was lost, and gave different rows when it was ` +
      'computed again, after part of the result had been delivered. Make the functions before it deterministic ' +
      '(no Math.random or Date.now), or checkpoint that input.',
  );
  context.losses++;
  dropCache(
    state,
    context,
    [...affected].filter((id) => context.nodes.get(id)?.storage),
  );
  for (const job of context.jobs.values()) {
    const result = [...job.needs].find(({ kind }) => kind === 'result');
    if (!result || !affected.has(result.id)) continue;
    if (result.outputs.size > 0) endJob(state, job, { status: 'failed', error });
    else restartAttempts(state, result.run!);
  }
  const stages = [...context.mapStages.values()].filter((stage) => stage !== source && affected.has(stage.id));
  for (const stage of stages) {
    for (const partition of stage.outputs.keys()) dropOutput(state, stage, partition, undefined);
    if (stage.run) restartAttempts(state, stage.run);
  }
  for (const stage of stages) blockReaders(state, stage);
}

function restartAttempts(state: State, run: StageRun): void {
  for (const task of run.tasks.values()) {
    for (const attempt of task.attempts) endAttempt(state, attempt, 'killed');
    requeue(task);
  }
}
