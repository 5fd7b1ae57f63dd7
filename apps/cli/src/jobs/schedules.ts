import type { JobView } from '#plan';
import { exitCodeOfStatus } from './exit-codes.js';
import { type Action, print, report, waitFor } from './perform.js';
import { jobTable, scheduleTable } from './text.js';

export const schedules: Action = async (jobs, _args, flags) => {
  const all = await jobs.schedules();
  print(flags, { schedules: all }, () => scheduleTable(all));
};

const settingPaused =
  (paused: boolean): Action =>
  async (jobs, [job], flags) => {
    const schedule = await jobs.setPaused(job, paused);
    print(flags, schedule, () => scheduleTable([schedule]));
  };

export const [pause, resume] = [settingPaused(true), settingPaused(false)];

export const run: Action = async (jobs, [job], flags) => report(jobs, await jobs.runNow(job, flags.id), flags);

/** With --wait, the exit code is that of the first run that did not succeed. */
export const backfill: Action = async (jobs, [job], flags) => {
  const begun = await jobs.backfill(job, { from: flags.from!, to: flags.to!, again: flags.again });
  const skipped =
    begun.skipped > 0 ? ` Ticks left alone, since their runs have succeeded or not yet ended: ${begun.skipped}.` : '';
  const summary = `Runs queued: ${begun.queued.length}.${skipped}`;
  if (!flags.wait || begun.queued.length === 0) return print(flags, begun, () => summary);
  const runs: JobView[] = [];
  for (const id of begun.queued) runs.push(await waitFor(jobs, id));
  process.exitCode = runs.map(({ status }) => exitCodeOfStatus(status)).find(Boolean) ?? 0;
  print(flags, { ...begun, jobs: runs }, () => `${summary}\n\n${jobTable(runs)}`);
};
