/**
 * A cluster's own tables. `Leadership` holds the lead and stores the core's changes, `SchedulerStore` has the rest of what a scheduler keeps, and
 * `openTaskStore` is an executor's side. Each statement is a named function in `sql/`.
 */
export { Candidate, Leadership } from './leadership.js';
export { migrate } from './migrate.js';
export { SchedulerStore } from './scheduler-store.js';
export { openTaskStore } from './task-store.js';
export type { RequestStore } from './request-store.js';
export type { DeploymentStore } from './deployment-store.js';
export type { Deployment, Version } from './sql/deployments.js';
export type { LastEnds } from './sql/job-views.js';
export type { DueReply, Reply } from './sql/replies.js';
export type { Claimed, Outcome, Run } from './sql/requests.js';
export type { ViewStore } from './view-store.js';
export type { LiveChunks, StoredOutput } from './sql/map-outputs.js';
