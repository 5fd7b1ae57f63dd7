/** Schedules and retries, without the code that runs a job. */
export { retryDelayMs } from './retries.js';
export { ScheduleKeeper } from './schedules/keeper.js';
