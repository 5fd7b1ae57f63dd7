export * from './errors.js';
export * from './jobs.js';
export * from './nodes.js';
export * from './payloads.js';
export * from './ports.js';
export * from './records.js';
export * from './tasks.js';
export * from './thrown.js';
