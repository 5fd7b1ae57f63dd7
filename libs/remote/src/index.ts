/**
 * A cluster, seen over HTTP. `RemoteBackend` is the back end of a `Context`, and `RemoteJobs` the client for registered jobs. Both find the
 * leader through `schedulers.ts`.
 */
export { RemoteBackend, type RemoteOptions } from './remote-backend.js';
export { RemoteJobs } from './remote-jobs.js';
