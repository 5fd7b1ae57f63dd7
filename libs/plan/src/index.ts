/**
 * The contract between all the parts: a plan's nodes, the messages of drivers, schedulers and executors, what is stored and shown, and the errors.
 * Start at `nodes.ts`, then `jobs.ts` and `tasks.ts`. `ports.ts` has the interfaces that each mode implements.
 */
export * from './drivers.js';
export * from './errors.js';
export * from './host-urls.js';
export * from './http.js';
export * from './jobs.js';
export * from './jobs-client.js';
export * from './nodes.js';
export * from './payloads.js';
export * from './ports.js';
export * from './records.js';
export * from './refusals.js';
export * from './schedules.js';
export * from './streams.js';
export * from './tasks.js';
export * from './thrown.js';
export * from './views/cluster.js';
export * from './views/describe.js';
export * from './views/jobs.js';
export * from './views/schedules.js';
export * from './views/stages.js';
export * from './views/streams.js';
export * from './watching.js';
