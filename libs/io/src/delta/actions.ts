/** The entries of a Delta table's log, as far as a reader needs them. */
import { MillraceError } from '#plan';
import { badFile } from '../fs/errors.js';
import { checkLocation, childOf, isRemote } from '../fs/locations.js';

export interface VectorDescriptor {
  storageType: string;
  pathOrInlineDv: string;
  offset?: number | null;
  sizeInBytes: number;
  cardinality: number;
}

export interface FileAction {
  /** A URI, usually relative to the table. */
  path: string;
  size: number;
  modificationTime: number;
  partitionValues?: Record<string, string | null> | null;
  deletionVector?: VectorDescriptor | null;
}

export interface Metadata {
  format?: { provider?: string };
  schemaString: string;
  partitionColumns?: string[] | null;
  configuration?: Record<string, string> | null;
}

export interface Protocol {
  minReaderVersion: number;
  readerFeatures?: string[] | null;
}

export interface Action {
  add?: FileAction | null;
  remove?: FileAction | null;
  metaData?: Metadata | null;
  protocol?: Protocol | null;
  sidecar?: { path: string; sizeInBytes: number } | null;
}

/** Where a URI of the log points. */
export function locate(uri: string, folder: string): string {
  const decoded = uri.replace(/(%[\da-f]{2})+/gi, (run) => Buffer.from(run.replaceAll('%', ''), 'hex').toString());
  if (!/^(\/|[a-z][a-z\d+.-]*:\/)/i.test(uri)) return childOf(folder, decoded);
  const path = checkLocation(/^file:/i.test(uri) ? uri : decoded.replace(/^(?!file:)([^:/]+):\/(?!\/)/i, '$1:///'));
  if (isRemote(path) || !isRemote(folder)) return path;
  throw badFile(`The Delta log of ${folder} names the local file ${path}, which a remote table cannot have.`);
}

export function lacking(table: string, what: string): MillraceError {
  return new MillraceError(
    'MILLRACE_UNSUPPORTED_VERSION',
    `The Delta table ${table} needs ${what}, which Millrace cannot read. Export it with the program that wrote it.`,
  );
}
