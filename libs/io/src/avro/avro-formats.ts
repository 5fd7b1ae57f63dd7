import type { InputFormat, OutputFormat } from '../formats.js';

export type AvroOptions = object;
export type AvroOutputOptions = object;

export class AvroInputFormat<T = Record<string, unknown>> implements InputFormat<T, unknown> {
  constructor(readonly options?: AvroOptions) {}
  read(): T[] {
    throw new Error('Not built yet.');
  }
}

export class AvroOutputFormat implements OutputFormat<unknown> {
  constructor(readonly options?: AvroOutputOptions) {}
  createWriter(): never {
    throw new Error('Not built yet.');
  }
}
