export { RemoteBackend, type RemoteOptions } from './remote-backend.js';
