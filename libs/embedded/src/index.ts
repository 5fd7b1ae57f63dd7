export { EmbeddedBackend } from './embedded-backend.js';
export { MemoryStreamStore } from './streams/memory-store.js';
