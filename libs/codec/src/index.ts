/**
 * What a row is: how values are encoded, hashed, compared and ordered, alike on every thread. Start at `kinds.ts`. `block/` is the binary
 * format of a batch of rows, and `keys/` has equality, order and hashes.
 */
export { type Batch, Pairs, rowsOf } from './batch.js';
export { type RecordMaker, recordMaker } from './block/assemble.js';
export { sharingArrays } from './block/binaries.js';
export { decodeBlock, encodeBlock } from './block/block.js';
export { copyOf, decodeValue, encodeValue } from './block/values.js';
export { ALL_CLASSES, ClassTable, type RowClass, rowClassOf, useClasses, withClasses } from './classes.js';
export { type Comparator, type Comparison, type Condition, type Constant, holds } from './conditions.js';
export { copyOfBatch, deepCopy } from './deep-copy.js';
export * from './demand.js';
export { estimateSize } from './estimate-size.js';
export { compareTuples, type Directions } from './keys/directions.js';
export { keysEqual } from './keys/equality.js';
export { compareValues } from './keys/order.js';
export { partitionHash } from './keys/partition-hash.js';
export { byStructure } from './keys/structural-map.js';
export { tableHash } from './keys/table-hash.js';
export { describeType, type Kind, kindOf } from './kinds.js';
export { wordsOf } from './long-words.js';
export { type PathStep, preview, showPath } from './preview.js';
