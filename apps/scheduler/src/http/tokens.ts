/** The injection token of the `SchedulerSettings`. */
export const SETTINGS = Symbol('SchedulerSettings');
