/**
 * A cluster's scheduler: the shell around the core of `libs/dag`. Start at `run-scheduler.ts`, which wires the parts. `leading/` holds the lead
 * and feeds the core, `http/` serves drivers, and `registered/` and `deployments/` run registered jobs.
 */
export { runScheduler } from './run-scheduler.js';
export type { SchedulerSettings } from './settings.js';
