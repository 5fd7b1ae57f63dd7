/**
 * kafkajs checksums every batch that it produces in JavaScript, a byte at a time, which takes longer than all the rest
 * of a shuffle write. This puts the processor's own CRC-32C in its place. It must load before kafkajs does, and has no
 * effect otherwise. package.json pins the version of kafkajs that has this file.
 */
import { createRequire } from 'node:module';
import { crc32c } from '@node-rs/crc32';

const require = createRequire(import.meta.url);
const file = require.resolve('kafkajs/src/protocol/recordBatch/crc32C/crc32C.js');
require(file);
require.cache[file]!.exports = (bytes: Buffer): number => crc32c(bytes);
