export { EmbeddedBackend } from './embedded-backend.js';
