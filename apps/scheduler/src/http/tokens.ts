/** The injection token of the `SchedulerSettings`. */
export const SETTINGS = Symbol('SchedulerSettings');

/** The injection token of the secrets that callers present. */
export const TOKENS = Symbol('Tokens');
