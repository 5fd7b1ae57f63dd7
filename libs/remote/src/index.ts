export { RemoteBackend, type RemoteOptions } from './remote-backend.js';
export { RemoteJobs } from './remote-jobs.js';
