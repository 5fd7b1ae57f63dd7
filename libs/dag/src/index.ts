export { SchedulerCore } from './core.js';
export type { CoreOptions, Event, Instruction } from './events.js';
