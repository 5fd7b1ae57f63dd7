/** From a node and a partition to a stream of its rows. Nothing is computed until the stream is read. */
import type { Reference } from '#closure/revive';
import type { Batch } from '#codec';
import {
  MillraceError,
  type NarrowDependency,
  parentPartitions,
  type PlanNode,
  readsCheckpoint,
  shuffleOf,
} from '#plan';
import { throughCache } from '../cache/through-cache.js';
import { ensureCheckpoint, readCheckpoint } from '../cache/checkpoint.js';
import type { KernelScope } from '../kernels/kernel.js';
import type { Batches, Wait } from '../pipeline/flow.js';
import { isStepKind, type FusedStep, type StepKind } from '../pipeline/fuse.js';
import { MAX_FUSED_STEPS, RowPipeline } from '../pipeline/row-pipeline.js';
import { readShuffle } from '../shuffle/shuffle-reader.js';
import type { LoadedNode } from './catalog.js';
import type { Narrowing } from './narrowing.js';
import { resolveReference } from './references.js';
import type { Task } from './task.js';

/** The node's arguments for one partition, with a fresh copy of all that is the user's. */
export function argumentsOf<Args>(task: Task, node: LoadedNode, partition: number): Args {
  const { settings, captures, plan } = node;
  task.noteUse(node);
  const resolve = (reference: Reference): unknown => resolveReference(task, plan.id, partition, reference);
  const parts = captures.map((revive) => revive(resolve, task.environment.kept));
  return Object.assign({}, settings, ...parts) as Args;
}

/** What is needed of the sources below the nearest node whose rows are kept or returned. */
type Sources = Narrowing['sources'] | undefined;

function isStored(task: Task, { plan, narrowing }: LoadedNode): boolean {
  const { id, storage, checkpoint } = plan;
  const { piece } = task.spec;
  if (piece && (id === piece.shuffle || piece.via.includes(id))) {
    if (!readsCheckpoint(plan)) return false;
    throw new MillraceError(
      'MILLRACE_DATA_GONE',
      'An RDD was checkpointed while this job read it in pieces. Run the action again.',
    );
  }
  const isTooNew = narrowing !== undefined && narrowing.validFrom > task.spec.revision && !readsCheckpoint(plan);
  return (storage !== undefined || checkpoint !== undefined) && !isTooNew;
}

/** A node that is no longer stored would read the same sources for needs of its own, so then all are read whole. */
export function sourcesFor(task: Task, { narrowing }: LoadedNode): Sources {
  const holds = (id: number): boolean => task.nodes.has(id) && isStored(task, task.nodes.get(id));
  return narrowing?.stored.every(holds) ? narrowing.sources : undefined;
}

export function open(task: Task, id: number, partition: number, sources: Sources): RowPipeline {
  const node = task.nodes.get(id);
  if (!isStored(task, node)) return fused(task, node, partition, sources);
  return new RowPipeline(task, () => blaming(task, id, () => stored(task, node, partition)));
}

function* stored(task: Task, node: LoadedNode, partition: number): Batches {
  const { plan } = node;
  const through = (rows: () => Batches, counted = false): Batches =>
    plan.storage ? throughCache(task, plan, partition, rows, counted) : rows();
  const compute = (): Batches => through(() => fused(task, node, partition, sourcesFor(task, node)).batches());
  if (!plan.checkpoint) return yield* compute();
  const rowsBefore = task.metrics.rowsRead;
  if (!readsCheckpoint(plan)) {
    const ours = yield* ensureCheckpoint(task, plan, partition, compute);
    // Another attempt wrote it, and rows that this thread has cached need not be the same.
    if (!ours) task.thread.cache.drop([task.spec.context, plan.id, partition]);
  }
  const rows = (): Batches => readCheckpoint(task, plan, partition);
  // A task that reads back what it has just written has counted its input already.
  const counted = task.metrics.rowsRead > rowsBefore;
  yield* through(counted ? rows : () => task.reading(rows()), counted);
}

/** Gathers the row-wise steps that end at `top`, passing through unions, down to the node that feeds them. */
function fused(task: Task, top: LoadedNode, topPartition: number, sources: Sources): RowPipeline {
  const steps: FusedStep[] = [];
  let [node, partition] = [top, topPartition];
  while (node === top || !isStored(task, node)) {
    const { id, kernel } = node.plan;
    const inputs = kernel === 'concat' || isStepKind(kernel) ? inputsOf(node.plan, partition) : [];
    if (inputs.length !== 1 || steps.length === MAX_FUSED_STEPS) break;
    if (kernel !== 'concat')
      steps.unshift({ kind: kernel as StepKind, node: id, fn: argumentsOf<FusedStep>(task, node, partition).fn });
    [node, partition] = [task.nodes.get(inputs[0][0]), inputs[0][1]];
  }
  const runsItself = node === top || !(isStored(task, node) || isStepKind(node.plan.kernel));
  const source = (maxRows: number): Batches =>
    runsItself
      ? blaming(task, node.plan.id, () => compute(task, node, partition, maxRows, sources))
      : open(task, node.plan.id, partition, sources).batches(maxRows);
  return new RowPipeline(task, source, steps);
}

function inputsOf(
  plan: PlanNode,
  partition: number,
  dependencies = plan.dependencies,
): [node: number, partition: number][] {
  const inputs: [number, number][] = [];
  for (const dependency of dependencies as NarrowDependency[]) {
    for (const at of parentPartitions(plan, dependency, partition)) inputs.push([dependency.parent, at]);
  }
  return inputs;
}

function concatenated(task: Task, inputs: [number, number][], sources: Sources): RowPipeline {
  if (inputs.length === 1) return open(task, ...inputs[0], sources);
  return new RowPipeline(task, function* (maxRows) {
    for (const input of inputs) yield* open(task, ...input, sources).batches(maxRows);
  });
}

function compute(
  task: Task,
  node: LoadedNode,
  partition: number,
  maxRows: number,
  sources: Sources,
): Iterable<Batch | Wait> {
  const { plan, kernel } = node;
  const shuffle = shuffleOf(plan);
  const piece = task.spec.piece?.shuffle === plan.id ? task.spec.piece : undefined;
  if (shuffle)
    return task.reading(readShuffle(task, { shuffle: plan.id, maps: shuffle.parentCount, partition, piece }));
  if (plan.kernel === 'concat') return concatenated(task, inputsOf(plan, partition), sources).batches(maxRows);
  const inputs = plan.dependencies.map((dependency) =>
    concatenated(task, inputsOf(plan, partition, [dependency]), sources),
  );
  const scope: KernelScope = {
    task,
    partition,
    partitions: plan.partitions,
    maxRows,
    inputs,
    input: inputs[0],
    // A first attempt may have failed for want of knowing.
    inputMayWait: () => task.spec.attempt > 0 || task.nodes.mayWaitBefore(plan),
    needs: sources?.get(plan.id),
  };
  const rows = kernel!(argumentsOf<never>(task, node, partition), scope);
  return inputs.length === 0 ? task.reading(rows) : rows;
}

function* blaming(task: Task, node: number, flow: () => Iterable<Batch | Wait>): Batches {
  try {
    yield* flow();
  } catch (error) {
    task.blame(error, node);
    throw error;
  }
}
