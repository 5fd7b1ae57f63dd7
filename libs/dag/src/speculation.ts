/** Near the end of a stage, a task that takes far longer than the others gets a second attempt elsewhere. */
import { refreshReady } from './stages.js';
import { first, type StageRun, type State } from './state.js';

const DONE_FRACTION = 0.75;
const TIMES_MEDIAN = 3;
const MIN_STRAGGLER_MS = 500;
const CHECK_EVERY_MS = 100;

export function noteDuration(state: State, run: StageRun, durationMs: number): void {
  const { durations } = run;
  durations.push(durationMs);
  run.totalDurationMs += durationMs;
  if (run.stragglerMs !== undefined || run.tasks.size === 0 || !first(run.jobs).record.spec.speculation) return;
  if (durations.length < Math.floor(DONE_FRACTION * (durations.length + run.tasks.size))) return;
  const median = Float64Array.from(durations).sort()[durations.length >> 1];
  run.stragglerMs = Math.max(TIMES_MEDIAN * median, MIN_STRAGGLER_MS);
  watch(state, run, run.stragglerMs);
}

function watch(state: State, run: StageRun, stragglerMs: number): void {
  if (run.stage.run !== run) return;
  for (const { task, record, slot } of run.attempts) {
    const alone = task.attempts.size === 1 && !task.waiting && task.failures === 0;
    if (alone && state.now - record.startedAt > stragglerMs) run.queue.add(task, slot.executor);
  }
  refreshReady(run);
  state.timers.set(state.now + CHECK_EVERY_MS, () => watch(state, run, stragglerMs));
}
