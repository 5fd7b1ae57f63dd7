import type { ScheduleView } from '#plan';
import { api } from '../api/api.js';
import { SETTLED_MS, usePolled } from '../api/polling.js';

/** `undefined` until it is known, and if the job has none. */
export function useSchedule(job: string): ScheduleView | undefined {
  return usePolled('schedules', api.schedules, () => SETTLED_MS).data?.find((it) => it.job === job);
}
