/** A range of a file's bytes that one task reads. It is plain JSON, and its path is absolute. */
export interface FileSplit {
  path: string;
  start: number;
  /** Exclusive. */
  end: number;
}

export interface InputFile {
  path: string;
  size: number;
}

/** Hadoop's block size for local files. */
const BLOCK_BYTES = 32 * 1024 * 1024;
/** A file's last split may be this much larger than the others, to avoid a sliver. */
const SLACK = 1.1;

/** Cuts files where Spark does. No split spans two files, and an empty file has none. */
export function splitFiles(files: readonly InputFile[], minPartitions: number): FileSplit[] {
  const total = files.reduce((sum, { size }) => sum + size, 0);
  const splitSize = Math.max(1, Math.min(Math.floor(total / minPartitions), BLOCK_BYTES));
  const splits: FileSplit[] = [];
  for (const { path, size } of files) {
    let start = 0;
    for (; (size - start) / splitSize > SLACK; start += splitSize) splits.push({ path, start, end: start + splitSize });
    if (start < size) splits.push({ path, start, end: size });
  }
  return splits;
}
