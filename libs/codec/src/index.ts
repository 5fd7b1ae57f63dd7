export { type Batch, Pairs, rowsOf } from './batch.js';
export { decodeBlock, encodeBlock } from './block/block.js';
export { estimateSize } from './estimate-size.js';
export { keysEqual } from './keys/equality.js';
export { compareValues } from './keys/order.js';
export { partitionHash } from './keys/partition-hash.js';
export { tableHash } from './keys/table-hash.js';
export { describeType, type Kind, kindOf } from './kinds.js';
export { type PathStep, preview, showPath } from './preview.js';
