export { runScheduler } from './run-scheduler.js';
export type { SchedulerSettings } from './settings.js';
