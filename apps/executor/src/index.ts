export { runExecutor } from './run-executor.js';
export type { ExecutorSettings } from './settings.js';
