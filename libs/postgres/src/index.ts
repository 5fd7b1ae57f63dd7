export { Leadership } from './leadership.js';
export { migrate } from './migrate.js';
export { SchedulerStore } from './scheduler-store.js';
export { openTaskStore } from './task-store.js';
