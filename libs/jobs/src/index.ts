/**
 * Registered jobs. `define.ts` says what one is, and `run-assignment.ts` runs it once: in a scheduler's child process, or in the queue of
 * `embedded/`. `schedules/` turns ticks into runs, and `bundles/` packs a jobs file for a deployment.
 */
export { EmbeddedJobs, type EmbeddedJobsOptions } from './embedded/embedded-jobs.js';
export { serveScheduler } from './serve-scheduler.js';
