/**
 * The back end of a `Context` with no servers: the scheduler's core and a pool of threads, joined by function calls. Start at `embedded-backend.ts`.
 */
export { EmbeddedBackend } from './embedded-backend.js';
