/** Single values, for messages that have a schema. Avro's code is loaded only by those who import this. */
export { type AvroCodec, avroCodec } from './avro/values.js';
export { parseJson } from './json/parse.js';
