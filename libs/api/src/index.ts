/**
 * The REST API and the server that carries it with the dashboard. Controllers in `routes/` read from the abstract classes of `routes/sources.ts`.
 * A scheduler implements those on Postgres, and `embedded.ts` in memory for `--ui`.
 */
export { ApiModule, type Sources } from './routes/api.module.js';
export { Documented } from './routes/documented.js';
export { notLeading } from './routes/not-leading.js';
export { type Cluster, type Deployments, type Jobs, type Schedules } from './routes/sources.js';
export { bearerOf, checkAccessSettings } from './server/access.js';
export { After, BlobKey, CONTEXT_ROUTE, ContextId, GONE, NodeId, StreamName } from './server/params.js';
export { Refusal } from './server/refusal.js';
export { createServer } from './server/server.js';
