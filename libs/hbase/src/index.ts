import type { InputFormat, OutputFormat } from '#io';

export type HBaseTableOptions = object;
export type HBaseSinkOptions = object;

export class HBaseInputFormat<T = Record<string, unknown>> implements InputFormat<T, unknown> {
  constructor(readonly options?: HBaseTableOptions) {}
  read(): T[] {
    throw new Error('Not built yet.');
  }
}

export class HBaseOutputFormat implements OutputFormat<unknown> {
  constructor(readonly options?: HBaseSinkOptions) {}
  createWriter(): never {
    throw new Error('Not built yet.');
  }
}

export type HBaseRow<V = string> = Record<string, V>;
