/** `deltaTable`: the log is replayed in the driver, and tasks read the files that it leaves. */
import { Arguments, is, isInteger } from '#arguments';
import type { InputFormat } from '../formats.js';
import { resolveLocation } from '../fs/locations.js';
import { LONG_CHECKS } from '../longs.js';
import { type ParquetOptions, TIME_CHECKS, type TimeOptions } from '../parquet/parquet-input.js';
import type { Opener } from '../partitions/opener.js';
import { DeltaInputFormat } from './delta-input.js';
import { fieldsOf } from './schema.js';
import { snapshotOf } from './snapshot.js';

export interface DeltaOptions extends ParquetOptions, TimeOptions {
  /** Defaults to the latest. */
  version?: number;
}

/** `format` stands in until `open` has read the log. */
export function deltaTable<T>(given?: DeltaOptions): { format: InputFormat<T, unknown>; open: Opener } {
  const checks = { ...LONG_CHECKS, ...TIME_CHECKS, columns: is.names, version: isInteger(0) };
  const { version, columns, ...options } = new Arguments('deltaTable').checked(given, checks);
  const open: Opener = async (place) => {
    const path = resolveLocation(place.path, place.cwd);
    const { metadata, mapping, files } = await snapshotOf(path, place, version);
    const fields = fieldsOf(metadata, path, columns);
    return {
      files: files.map(({ path, size, partitionValues, deletionVector }) => ({
        path,
        size,
        logged: { partitionValues, deletionVector },
      })),
      format: new DeltaInputFormat({
        path,
        fields,
        partitionColumns: metadata.partitionColumns ?? [],
        mapping,
        options,
      }),
    };
  };
  const unopened = new DeltaInputFormat({ path: '', fields: [], partitionColumns: [], mapping: 'none', options });
  return { format: unopened as InputFormat<T, unknown>, open };
}
