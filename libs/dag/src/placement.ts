/**
 * Fills free slots. Executors take turns, and each slot goes to the job that has the fewest tasks running or, among
 * equals, to the one that has gone longest without one starting or ending.
 */
import { startAttempt } from './attempts.js';
import { refreshReady } from './stages.js';
import { first, type Job, type Slot, type State } from './state.js';

const MAX_QUEUED_PER_SLOT = 256;

export function placeTasks(state: State): void {
  const jobs = [...state.jobs.values()].filter((job) => job.ready.size > 0);
  if (jobs.length === 0) return;
  const idle = slotsInTurn(state, (slot) => slot.attempts.size === 0);
  const passedOver = idle.filter((slot) => !placeOn(state, slot, jobs));
  // They may now take what they had left to a slot that was idle too.
  if (passedOver.length < idle.length) for (const slot of passedOver) placeOn(state, slot, jobs);
  if (state.options.lookaheadMs === 0) return;
  let open = slotsInTurn(state, (slot) => slot.attempts.size > 0 && hasRoom(state, slot));
  while (open.length > 0) open = open.filter((slot) => placeOn(state, slot, jobs) && hasRoom(state, slot));
}

function slotsInTurn(state: State, wanted: (slot: Slot) => boolean): Slot[] {
  const slots: Slot[] = [];
  for (const executor of state.executors.values()) {
    if (state.takesTasks(executor)) for (const slot of executor.slots) if (wanted(slot)) slots.push(slot);
  }
  return slots.sort((a, b) => a.index - b.index);
}

function placeOn(state: State, slot: Slot, jobs: Job[]): boolean {
  const busyWith = slot.attempts.size > 0 ? first(slot.attempts).task.run : undefined;
  for (const job of jobs.sort((a, b) => a.runningTasks - b.runningTasks || a.turn - b.turn)) {
    // A busy slot only takes more of the same. It drains when another job's turn has come.
    if (busyWith && job.ready.size > 0 && !job.ready.has(busyWith.stage)) return false;
    for (const stage of busyWith && job.ready.size > 0 ? [busyWith.stage] : job.ready) {
      const run = stage.run!;
      const task = run.queue.take(slot);
      if (task) startAttempt(state, task, slot);
      refreshReady(run);
      if (task) return true;
    }
  }
  return false;
}

/** Tasks queue on a slot only while their stage's tasks are known to be short and the slot keeps moving. */
function hasRoom(state: State, slot: Slot): boolean {
  const { task, record } = first(slot.attempts);
  const { run } = task;
  const { lookaheadMs } = state.options;
  const done = run.durations.length;
  const queued = slot.attempts.size;
  if (queued >= Math.min(done / 2, MAX_QUEUED_PER_SLOT) || run.stragglerMs !== undefined) return false;
  const moving = state.now - record.startedAt < 4 * lookaheadMs;
  return moving && (queued + 1) * (run.totalDurationMs / done) <= lookaheadMs;
}
