/**
 * An HBase table as a source and a sink of rows. All but this file and `names.ts` is loaded only when one of them is used.
 *
 * `wire/` speaks HBase's RPC. A `Client` holds a task's connections, and `regions.ts` finds where keys are served.
 * Start at `scanning.ts` for how a read survives faults, and at `writer.ts` for how a save does.
 */
import { Arguments, type Check, type Checks, is, isInteger } from '#arguments';
import type {
  InputFeature,
  InputFormat,
  InputJob,
  InputTask,
  Needs,
  OutputFormat,
  OutputJob,
  OutputTask,
  RowWriter,
} from '#io';
import { addressOf, isWellFormed, MAX_KEY_BYTES, masterList, type Range, rangeOf, type Region } from './names.js';

export interface HBaseAddress {
  /** Each as `host:port`, in an array or with commas. The port defaults to 16000. A standby serves as well. */
  masters: string | string[];
  /** Its name, perhaps after its namespace and a colon. */
  table: string;
  /** Whom HBase's access rules see. Defaults to HADOOP_USER_NAME, and then to the user who runs the process. */
  user?: string;
  /** How long to go on trying without progress. One request may take a quarter of it. Defaults to two minutes. */
  timeoutMs?: number;
}

export interface HBaseTableOptions extends HBaseAddress {
  /** Each is a `family`, or a `family:qualifier`. A row that has none of them is left out. Defaults to all. */
  columns?: string[];
  /** The least key to read. */
  from?: string | Uint8Array;
  /** Exclusive. As in HBase, an empty one is the end of the table. */
  to?: string | Uint8Array;
  /** Whether keys and values come as Buffers, and not as strings. */
  buffers?: boolean;
}

export interface HBaseSinkOptions extends HBaseAddress {
  /** The family of properties whose names have no colon. */
  family?: string;
}

/** A row's key, and the newest value of each column that it has. */
export interface HBaseRow<Data = string> {
  key: Data;
  [column: `${string}:${string}`]: Data | undefined;
}

/** The keys of one partition, and the region that had them when the read was planned. */
export interface RegionSplit extends Range {
  region: Region;
}

const ADDRESS_CHECKS: Checks<HBaseAddress> = {
  masters(check, name, value) {
    const list = masterList(value as string);
    if (
      !Array.isArray(list) ||
      list.length === 0 ||
      !list.every((master) => typeof master === 'string' && addressOf(master))
    )
      throw check.invalid(name, 'one or more addresses, each as host:port', /@/.test(String(value)) ? 'a URL' : value);
  },
  table(check, name, value) {
    if (!/^([\p{Alphabetic}\p{Nd}_]+:)?[\p{Alphabetic}\p{Nd}_.-]+$/u.test(check.text(name, value)))
      throw check.invalid(name, 'a name or namespace:name, of letters, digits, or any of _ . -', value);
    if (value === 'hbase:meta') throw check.invalid(name, "another than HBase's own list of regions", value);
  },
  user: is.text,
  timeoutMs: isInteger(100, 2 ** 31 - 1),
};

const isKey: Check = (check, name, value) => {
  const isBytes = value instanceof Uint8Array || (typeof value === 'string' && isWellFormed(value));
  if (!isBytes || Buffer.byteLength(value) > MAX_KEY_BYTES)
    throw check.invalid(name, `a well-formed string or a Buffer, of at most ${MAX_KEY_BYTES} bytes`, value);
};

/** What `hbaseTable` reads with. */
export class HBaseInputFormat<T = HBaseRow> implements InputFormat<T, RegionSplit> {
  readonly supports: readonly InputFeature[] = ['fields'];
  private readonly options: HBaseTableOptions;

  constructor(options: HBaseTableOptions) {
    const checks: Checks<HBaseTableOptions> = {
      ...ADDRESS_CHECKS,
      columns(check, name, value) {
        for (const column of check.names(name, value))
          if (!/^[^:]/.test(column) || !isWellFormed(column))
            throw check.invalid(`each of ${name}`, "a 'family' or a 'family:qualifier'", column);
      },
      from: isKey,
      to: isKey,
      buffers: is.boolean,
    };
    const call = new Arguments('hbaseTable');
    const checked = call.checked(options, checks, ['masters', 'table']);
    const { from, to } = rangeOf(checked);
    if (to.length > 0 && from.compare(to) > 0)
      throw call.invalid('to', 'at or after { from }, byte by byte', checked.to);
    // The bounds are copies, so the caller may use its Buffers again.
    this.options = { ...checked, from, to };
  }

  async getSplits(job: InputJob): Promise<RegionSplit[]> {
    return (await import('./planning.js')).planSplits(this.options, job);
  }

  preferredLocations({ region }: RegionSplit): string[] {
    return [region.server.host];
  }

  async *readBatches(split: RegionSplit, task: InputTask, needs?: Needs): AsyncGenerator<T[]> {
    yield* (await import('./reading.js')).readSplit(this.options, split, task, needs?.fields) as AsyncGenerator<T[]>;
  }
}

/** What `saveToHBase` writes with. Its setup is the table's regions, so that a task asks for them only if they change. */
export class HBaseOutputFormat implements OutputFormat<unknown, Region[]> {
  private readonly options: HBaseSinkOptions;

  constructor(options: HBaseSinkOptions) {
    const family: Check = (check, name, value) => {
      if (check.text(name, value).includes(':')) throw check.invalid(name, 'a name with no colon', value);
    };
    this.options = new Arguments('saveToHBase').checked(options, { ...ADDRESS_CHECKS, family }, ['masters', 'table']);
  }

  async setup(job: OutputJob<unknown>): Promise<Region[]> {
    return (await import('./planning.js')).surveyRegions(this.options, job.signal);
  }

  async createWriter(task: OutputTask, regions: Region[]): Promise<RowWriter<unknown>> {
    return new (await import('./writer.js')).TableWriter(this.options, regions, task);
  }
}
