/** `deltaTable`: the log is replayed in the driver, and tasks read the files that it leaves. */
import { Arguments, is, isInteger, preview } from '#codec';
import { MillraceError } from '#plan';
import type { InputFormat } from '../formats.js';
import { resolveLocation } from '../fs/locations.js';
import { LONG_CHECKS } from '../longs.js';
import type { ParquetOptions } from '../parquet/parquet-input.js';
import type { Opener } from '../partitions/opener.js';
import { DeltaInputFormat } from './delta-input.js';
import { fieldsOf } from './schema.js';
import { snapshotOf } from './snapshot.js';

export interface DeltaOptions extends ParquetOptions {
  /** Defaults to the latest. */
  version?: number;
}

/** `format` stands in until `open` has read the log. */
export function deltaTable<T>(given?: DeltaOptions): { format: InputFormat<T, unknown>; open: Opener } {
  const checks = { ...LONG_CHECKS, columns: is.names, version: isInteger(0) };
  const { version, columns, ...options } = new Arguments('deltaTable').checked(given, checks);
  const open: Opener = async (place) => {
    const path = resolveLocation(place.path, place.cwd);
    const { metadata, mapping, files } = await snapshotOf(path, place, version);
    const all = fieldsOf(metadata, path);
    const missing = columns?.find((column) => !all.some(({ name }) => name === column));
    if (missing !== undefined)
      throw new MillraceError(
        'MILLRACE_INVALID_ARGUMENT',
        `The Delta table ${path} has no column ${preview(missing)}. It has ${all.map(({ name }) => name).join(', ')}.`,
      );
    const fields = all.filter(({ name }) => columns?.includes(name) ?? true);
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
