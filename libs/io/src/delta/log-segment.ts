/** Which files of `_delta_log` make up a version: a checkpoint, and the commits after it. */
import { MillraceError } from '#plan';
import type { InputFile } from '../formats.js';
import { badFile } from '../fs/errors.js';
import { nameOf } from '../fs/locations.js';

export const LOG_FILE = /^(\d{20})\.(?:json|(checkpoint)(?:\.\d{10}\.(\d{10})|\.([\da-f-]{36}))?\.(?:parquet|json))$/;

export interface Segment {
  checkpoint: InputFile[];
  commits: InputFile[];
}

export function segmentOf(table: string, files: InputFile[], wanted?: number): Segment {
  const commits = new Map<number, InputFile>();
  const drafts = new Map<string, InputFile[]>();
  const checkpoints = new Map<number, InputFile[]>();
  for (const file of files) {
    const [, digits, isCheckpoint, count = '1', id] = LOG_FILE.exec(nameOf(file.path))!;
    if (!isCheckpoint) commits.set(Number(digits), file);
    // A writer that died may have left an empty checkpoint, or only some of its parts.
    if (!isCheckpoint || file.size === 0) continue;
    const key = [digits, count, id].join();
    const parts = drafts.get(key) ?? drafts.set(key, []).get(key)!;
    if (parts.push(file) === Number(count)) checkpoints.set(Number(digits), parts);
  }
  const latest = [...commits.keys(), ...checkpoints.keys()].reduce((a, b) => Math.max(a, b), -1);
  const version = wanted ?? latest;
  if (latest < 0)
    throw badFile(
      `${table} is not a Delta table, since it has no commits in _delta_log. Give the table's own folder, or use parquetFile.`,
    );
  const refuse = (reason: string): Error =>
    new MillraceError('MILLRACE_INVALID_ARGUMENT', `The Delta table ${table} has no version ${version}. ${reason}`);
  if (version > latest) throw refuse(`Its latest is ${latest}.`);
  const after: InputFile[] = [];
  let at = version;
  for (; at >= 0 && !checkpoints.has(at); at--) {
    if (commits.has(at)) {
      after.push(commits.get(at)!);
      continue;
    }
    const earliest = Math.min(commits.has(0) ? 0 : Infinity, ...checkpoints.keys());
    if (earliest > version && earliest < Infinity)
      throw refuse(`Its log has been cleaned up, and now starts at ${earliest}.`);
    throw badFile(
      `The log of the Delta table ${table} lacks the commit of version ${at}. Restore it, or copy the table again.`,
    );
  }
  return { checkpoint: checkpoints.get(at) ?? [], commits: after.reverse() };
}
