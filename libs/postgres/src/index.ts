export { migrate } from './migrate.js';
export { openTaskStore } from './task-store.js';
