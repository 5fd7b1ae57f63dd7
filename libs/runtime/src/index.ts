/**
 * Runs tasks. A `TaskPool` gives each to a worker thread, where a _kernel_ for each node of the plan makes a pipeline of batches of rows.
 * Start at `kernels/registry.ts`, then `pipeline/row-pipeline.ts`.
 */
export type { Phase } from './aggregate/combine.js';
export { KeyTable } from './aggregate/key-table.js';
export type { Written } from './kernels/formats.js';
export type { BroadcastJoinType, JoinType } from './kernels/groups.js';
export type { Declaration, KernelName } from './kernels/registry.js';
export { type Cell, cellOf, MAX_SHOWN_COLUMNS, type ShownRow } from './look/cells.js';
export { type ColumnId, namesOf } from './look/columns.js';
export {
  type ColumnProfile,
  emptyProfile,
  mergeProfiles,
  type Profile,
  PROFILE_SKETCHES,
  type ValueType,
} from './look/profile.js';
export { fromFrames, toBlocks } from './pipeline/blocks.js';
export { isThenable, notAsync } from './pipeline/flow.js';
export { defaultMemoryBytes, defaultSlots } from './pool/machine.js';
export { TaskPool } from './pool/task-pool.js';
export { removeOnSignal, TempFolder } from './pool/temp-folder.js';
export { checkedPartition, hashPartition, rangePartition } from './shuffle/partitioning.js';
export { type ShuffleService, shuffleService } from './shuffle/shuffle-service.js';
export type { KeySample, Quota } from './kernels/sampling.js';
export { type Fractions, fractionLookup } from './statistics/fractions.js';
export { HyperLogLog, type Precision, type Sketch } from './statistics/hyperloglog.js';
export { mergeMoments, type Moments, noMoments } from './statistics/moments.js';
export { type Random, seededRandom } from './statistics/random.js';
export { RESIDENT_SHARE } from './memory/budget.js';
export { tempFileError } from './memory/block-file.js';
export { hasRoomFor, heapLimitBytes, inMb, joinedIfRoom } from './memory/heap.js';
export { Best, type Compare } from './sort/best.js';
export {
  type AccumulatorSpec,
  type AccumulatorType,
  checkAddend,
  CONTEXT_WARNING,
  type Tally,
  WARNINGS,
} from './task/accumulators.js';
export { type Contents, contentsOf, hashOf, pack } from './shipping/archive.js';
export { manifestKey, manifestOf } from './shipping/manifest.js';
export { archiveKey, type ShippedFile } from './shipping/shipments.js';
export { type EnvironmentStep, regionOfProcess } from './task/environment.js';
export { type CallPolicy, callService } from './task/service-calls.js';
export type { BroadcastSpec, TaskReference } from './task/references.js';
export type { Resident } from './task/residents.js';
export { currentTask, TaskContext, type TaskInfo } from './task/task-context.js';
export type { Narrowing } from './task/narrowing.js';
