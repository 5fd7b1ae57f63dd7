/**
 * The scheduler's core. `SchedulerCore.handle(event, now)` cuts jobs into stages and tasks, and answers with instructions. It has no I/O, clock or
 * randomness. Start at `core.ts`.
 */
export { SchedulerCore } from './core.js';
export type { CoreOptions, Event, Instruction } from './events.js';
