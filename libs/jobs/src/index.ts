export { EmbeddedJobs, type EmbeddedJobsOptions } from './embedded/embedded-jobs.js';
export { serveScheduler } from './serve-scheduler.js';
