/**
 * A cluster's executor: it reads commands from Kafka, runs tasks on a pool of threads, and reports. Start at `run-executor.ts`.
 */
export { runExecutor } from './run-executor.js';
export type { ExecutorSettings } from './settings.js';
