export { AvroInputFormat, type AvroOptions } from './avro-input.js';
export { AvroOutputFormat, type AvroOutputOptions } from './avro-output.js';
