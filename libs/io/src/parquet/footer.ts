/** A file's metadata. Every row group's task needs it, so a thread keeps that of the files it has just read. */
import { hash } from 'node:crypto';
import { type FileMetaData, parquetMetadata, parquetSchema } from 'hyparquet';
import { deserializeTCompactProtocol } from 'hyparquet/src/thrift.js';
import { LRUCache } from 'lru-cache';
import type { FileReader } from '../formats.js';
import { badFile } from '../fs/errors.js';
import { columnsIn, type Field, typeOfField } from './fields.js';
import { readerOf } from './pages.js';
import type { Description } from './table.js';

const FIRST_READ_BYTES = 128 * 1024;
/** Parsed, a footer takes some twenty times this. */
const KEPT_BYTES = 4 * 1024 * 1024;

/** What Arrow and pandas say of columns beyond Parquet's types: time zones, durations, categories and the index. */
const KEPT_NOTES = ['ARROW:schema', 'pandas'];

/** A column chunk's bounds, as they are stored. */
export interface Bounds {
  min?: Uint8Array;
  max?: Uint8Array;
  /** Bounds from before the format defined an order, which are right only for signed numbers. */
  signedMin?: Uint8Array;
  signedMax?: Uint8Array;
  nulls?: bigint;
}

/** The path from a footer to its chunks' statistics, by Thrift's field numbers. */
interface RawFooter {
  field_4: { field_1: { field_3?: { field_12?: RawBounds } }[] }[];
}

type RawBounds = Partial<Record<`field_${1 | 2 | 5 | 6}`, Uint8Array> & { field_3: bigint }>;

export class Footer {
  readonly metadata: FileMetaData;
  readonly columns: Map<string, Field>;
  readonly #groupsByStart = new Map<number, number>();
  #bounds?: Bounds[][];

  constructor(private readonly bytes: Uint8Array) {
    const metadata = (this.metadata = parquetMetadata(bytes.buffer as ArrayBuffer));
    this.columns = columnsIn(parquetSchema(metadata));
    let start = 0;
    for (const [group, { num_rows }] of metadata.row_groups.entries()) {
      if (num_rows > 0) this.#groupsByStart.set(start, group);
      start += Number(num_rows);
    }
  }

  get description(): Description {
    return {
      columns: [...this.columns].map(([name, field]) => [name, typeOfField(field)]),
      notes: this.metadata.key_value_metadata?.filter(({ key }) => KEPT_NOTES.includes(key)) ?? [],
    };
  }

  groupAt(rowStart: number): number {
    const group = this.#groupsByStart.get(rowStart);
    if (group === undefined) throw new Error('its row groups have changed since it was listed');
    return group;
  }

  /** By row group and chunk. They are read anew, since the library rounds decimals and decodes strings. */
  get bounds(): Bounds[][] {
    if (this.#bounds) return this.#bounds;
    const raw = deserializeTCompactProtocol(readerOf(this.bytes)) as unknown as RawFooter;
    return (this.#bounds = raw.field_4.map((group) =>
      group.field_1.map((chunk) => {
        const stats = chunk.field_3?.field_12 ?? {};
        return {
          signedMax: stats.field_1,
          signedMin: stats.field_2,
          nulls: stats.field_3,
          max: stats.field_5,
          min: stats.field_6,
        };
      }),
    ));
  }
}

const kept = new LRUCache<string, Footer>({
  maxSize: KEPT_BYTES,
  sizeCalculation: ({ metadata }) => Math.min(KEPT_BYTES, Math.max(1024, metadata.metadata_length)),
});

/** It is known by its bytes, so a file that was replaced is never taken for the old one. */
export function footerOf(file: FileReader): Footer {
  const read = (length: number): Buffer => file.read(Math.max(0, file.size - length), length);
  const tail = read(FIRST_READ_BYTES);
  if (tail.toString('latin1', Math.max(0, tail.length - 4)) === 'PARE')
    throw badFile(`${file.path} is encrypted Parquet, which Millrace cannot read. Write it again without encryption.`);
  const isParquet = tail.length >= 8 && tail.toString('latin1', tail.length - 4) === 'PAR1';
  if (!isParquet) throw new Error('it does not end with PAR1');
  const length = tail.readUInt32LE(tail.length - 8) + 8;
  if (length > file.size) throw new Error('its footer is longer than the file');
  const bytes = length <= tail.length ? tail.subarray(-length) : read(length);
  const key = hash('sha1', bytes);
  if (!kept.has(key)) kept.set(key, new Footer(new Uint8Array(bytes)));
  return kept.get(key)!;
}
