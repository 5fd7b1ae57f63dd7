export { EmbeddedJobs, type EmbeddedJobsOptions } from './embedded-jobs.js';
export { serveScheduler } from './serve-scheduler.js';
