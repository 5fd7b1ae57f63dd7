/** Sending files and packages, without the rest of the runtime. */
export { TempFolder } from './pool/temp-folder.js';
export { type Contents, contentsOf, hashOf, pack, unpack } from './shipping/archive.js';
export { manifestKey, manifestOf, platformOfProcess } from './shipping/manifest.js';
export { archiveKey, type Sender, Shipments } from './shipping/shipments.js';
