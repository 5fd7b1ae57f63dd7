import { Arguments, is, isOneOf } from '#arguments';
import { preview } from '#codec';
import { messageOf } from '#plan';
import { featuresOf } from '../features.js';
import type {
  FileSplit,
  InputFeature,
  InputFile,
  InputFormat,
  InputJob,
  InputTask,
  Needs,
  StoredType,
} from '../formats.js';
import { badFile } from '../fs/errors.js';
import { LIMIT_CHECKS, type LimitOptions } from '../limits.js';
import { LONG_CHECKS, type LongOptions } from '../longs.js';
import { numbered } from '../skipped.js';
import { surveyFiles } from '../survey.js';
import { type Block, ContainerReader, damaged } from './container.js';
import { decoderOf, type Decoding, type Read } from './decoder.js';
import { roundingOf, storedTypesOf } from './kept.js';
import { Conflict, merge } from './merge.js';
import { type AvroType, branchesOf, jsonOf, parseSchema } from './schema.js';
import { checkWithin, Damage, tapOn } from './wire.js';

export interface AvroOptions extends LongOptions, LimitOptions {
  /** The fields that rows have, in this order. */
  columns?: string[];
  /** What dates and timestamps come as. Defaults to `date`, which has milliseconds. `string` is ISO 8601, and exact. */
  times?: 'date' | 'string';
}

export interface AvroSplit extends FileSplit {
  /** What all the files are read as, as JSON text. */
  schema: string;
}

const BATCH_ROWS = 1024;

/** What `avroFile` reads with. */
export class AvroInputFormat<T = Record<string, unknown>> implements InputFormat<T, AvroSplit> {
  readonly supports: readonly InputFeature[];
  private readonly options: AvroOptions;

  constructor(options?: AvroOptions) {
    const checks = { ...LONG_CHECKS, ...LIMIT_CHECKS, columns: is.names, times: isOneOf('date', 'string') };
    this.options = new Arguments('avroFile').checked(options, checks);
    this.supports = featuresOf(new.target !== AvroInputFormat, ['fields']);
  }

  async getSplits(job: InputJob): Promise<AvroSplit[]> {
    const files = job.files.filter(({ size }) => size > 0);
    if (files.length === 0) return [];
    const schemas = await surveyFiles(job, files, this.options, schemasOf);
    const schema = commonSchema(files, schemas);
    const names = branchesOf(parseSchema(schema)).flatMap((type) => (type.kind === 'record' ? type.fields : []));
    const unknown = this.options.columns?.find((column) => !names.some(({ name }) => name === column));
    if (unknown !== undefined) {
      const known = preview(names.map(({ name }) => name));
      throw badFile(
        `{ columns } names ${preview(unknown)}, which no file has. The fields of ${files[0].path} are ${known}.`,
      );
    }
    return (await job.splitFiles()).map((split) => ({ ...split, schema }));
  }

  /** @internal A subclass may change the rows, so nothing is said of them. */
  columnsOf([first]: AvroSplit[]): Record<string, StoredType> | undefined {
    if (!first || this.constructor !== AvroInputFormat) return undefined;
    return storedTypesOf(first.schema, this.options.times !== 'string', this.options.columns);
  }

  *readBatches(split: AvroSplit, task: InputTask, needs?: Needs): Generator<T[]> {
    const { path } = split;
    const { columns, longs, times } = this.options;
    const container = new ContainerReader(task.open(split), this.options);
    const stored = typeOf(container.schema, path);
    const shown = split.schema === container.schema ? stored : parseSchema(split.schema);
    const decoding: Decoding = {
      longs,
      times,
      refuse: (problem) => badFile(`${path} has ${problem}.`),
      onInvalidText: () => task.warn(`${path} has a string that is not valid UTF-8, whose bytes became U+FFFD.`),
    };
    function* batches(read: Read): Generator<unknown[]> {
      for (const block of container.blocks(split)) yield* batchesOf(block, read, path);
    }
    const { verbatim, checked } = task.copying ?? {};
    for (const name of checked ?? []) {
      let isRounded = false;
      const onRounding = (): void => void (isRounded = true);
      const rest = batches(decoderOf(stored, shown, { ...decoding, onRounding }, { fields: [name] }));
      while (!isRounded && !rest.next().done) task.signal.throwIfAborted();
      if (isRounded) task.warn(roundingOf(name));
    }
    if (checked) return;
    const fields = columns?.filter((name) => needs?.fields?.includes(name) ?? true) ?? needs?.fields;
    const countBefore = (): number => container.countBefore(split.start);
    let count = 0;
    for (const rows of batches(decoderOf(stored, shown, decoding, { fields, verbatim }))) {
      const first = count;
      task.trace?.({
        source: path,
        place: (at, maxBytes) => numbered('row', first + at, split.start, maxBytes, countBefore),
      });
      count += rows.length;
      yield rows as T[];
    }
  }
}

function* batchesOf({ offset, count, bytes }: Block, read: Read, path: string): Generator<unknown[]> {
  const tap = tapOn(bytes);
  try {
    let left = count;
    do {
      const rows: unknown[] = [];
      for (; left > 0 && rows.length < BATCH_ROWS; left--) rows.push(read(tap));
      checkWithin(tap);
      if (left === 0 && tap.pos < bytes.length) throw new Damage('bytes are left over after its values');
      yield rows;
    } while (left > 0);
  } catch (cause) {
    if (cause instanceof RangeError) throw badFile(`${path} has a value that is nested too deeply to be read.`, cause);
    throw cause instanceof Damage ? damaged(path, offset, cause.message, cause) : cause;
  }
}

/** Exported so that it travels to a task by name. */
export function schemasOf([files, options]: [InputFile[], AvroOptions], task: InputTask): string[] {
  return files.map((file) => {
    const reader = task.open(file);
    const { schema } = new ContainerReader(reader, options);
    reader.close();
    return schema;
  });
}

function typeOf(schema: string, path: string): AvroType {
  try {
    return parseSchema(schema);
  } catch (cause) {
    throw badFile(`${path} is damaged, or its Avro schema is not valid: ${messageOf(cause)}.`, cause);
  }
}

function commonSchema(files: InputFile[], schemas: string[]): string {
  const all = [...new Set(schemas)].map((schema) => {
    const { path } = files[schemas.indexOf(schema)];
    return { schema, path, type: typeOf(schema, path) };
  });
  if (all.length === 1) return all[0].schema;
  const conflictOf = (...types: [AvroType, AvroType]): Conflict | AvroType => {
    try {
      return merge(...types);
    } catch (error) {
      if (error instanceof Conflict) return error;
      throw error;
    }
  };
  let common = all[0].type;
  for (const { type, path } of all.slice(1)) {
    const merged = conflictOf(common, type);
    if (!(merged instanceof Conflict)) {
      common = merged;
      continue;
    }
    const other = all.find((earlier) => conflictOf(earlier.type, type) instanceof Conflict) ?? all[0];
    const direct = conflictOf(other.type, type);
    const { path: steps, types } = direct instanceof Conflict ? direct : merged;
    throw badFile(
      `${steps.length > 0 ? `The field ${preview(steps.join('.'))}` : 'A row'} has the type ${types[0]} in ${other.path}, ` +
        `but ${types[1]} in ${path}. Read them apart, convert one, and put them together with union().`,
    );
  }
  const [widest, first] = [common, merge(all[0].type, all[0].type)].map((type) => JSON.stringify(jsonOf(type)));
  // Only the first's own text has its defaults.
  return widest === first ? all[0].schema : widest;
}
