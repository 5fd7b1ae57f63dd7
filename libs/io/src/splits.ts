import type { FileSplit, InputFile } from './formats.js';

/** Hadoop's block size for files that are not in HDFS. */
export const BLOCK_BYTES = 32 * 1024 * 1024;
/** A file's last split may be this much larger than the others, to avoid a sliver. */
const SLACK = 1.1;

/** A part of a file that is stored in one piece. */
export interface Block {
  start: number;
  end: number;
  hosts: string[];
}

export interface Splitting {
  splittable?(file: InputFile): boolean;
  /** In order, where the file system tells them. */
  blocksOf?(file: InputFile): Block[] | undefined;
}

/** Cuts files where Spark does. No split spans two files, and an empty file has none. */
export function splitFiles(files: readonly InputFile[], minPartitions: number, how: Splitting = {}): FileSplit[] {
  const goal = Math.max(1, Math.floor(totalBytes(files) / minPartitions));
  const splits: FileSplit[] = [];
  for (const file of files) {
    const blocks = how.blocksOf?.(file) ?? [];
    const blockBytes = blocks[0]?.end ?? BLOCK_BYTES;
    const size = how.splittable?.(file) === false ? Infinity : Math.min(goal, blockBytes);
    for (let start = 0, block = 0; start < file.size;) {
      const end = (file.size - start) / size > SLACK ? start + size : file.size;
      while (blocks[block + 1]?.start <= (start + end) / 2) block++;
      splits.push({ ...file, start, end, ...(blocks[block] && { hosts: blocks[block].hosts }) });
      start = end;
    }
  }
  return splits;
}

/** Puts whole files together, in order, so that many small ones do not each cost a task. */
export function groupFiles(files: readonly InputFile[], minPartitions: number): InputFile[][] {
  // Opening a file costs about as much as reading this many bytes.
  const costOf = ({ size }: InputFile): number => size + 16 * 1024;
  const goal = Math.min(BLOCK_BYTES, files.reduce((sum, file) => sum + costOf(file), 0) / minPartitions);
  const groups: InputFile[][] = [];
  let filled = Infinity;
  for (const file of files) {
    if (filled + costOf(file) / 2 > goal) {
      groups.push([]);
      filled = 0;
    }
    groups.at(-1)!.push(file);
    filled += costOf(file);
  }
  return groups;
}

function totalBytes(files: readonly InputFile[]): number {
  return files.reduce((sum, { size }) => sum + size, 0);
}
