/** An append's files have a tag in their names, as in `part-t0mjk2x9a1f3c2b-00000`, which sorts after those before it. */
import { randomBytes } from 'node:crypto';
import type { Awaitable, OutputFormat, OutputTask, RowWriter } from '../formats.js';

/** A `t`, the time in nine digits of base 36, and six random ones. */
export const TAG = String.raw`t[\da-z]{9}[\da-f]{6}`;

let latest = 0;

/** It follows the tags in these names, whatever the clock of the machine that made them said. */
export function tagAfter(names: string[]): string {
  const pattern = new RegExp(`(?:^|/)part-(${TAG})-\\d`);
  latest = Math.max(latest + 1, Date.now());
  let time = latest;
  for (const name of names) time = Math.max(time, parseInt(pattern.exec(name)?.[1].slice(1, 10) ?? '0', 36) + 1);
  return `t${time.toString(36).padStart(9, '0')}${randomBytes(3).toString('hex')}`;
}

/** What tasks run in an append. Exported so that it travels to them by name. */
export class TaggedOutputFormat<T> implements OutputFormat<T, { tag: string; own: unknown }> {
  constructor(private readonly format: OutputFormat<T>) {}

  createWriter(task: OutputTask, { tag, own }: { tag: string; own: unknown }): Awaitable<RowWriter<T>> {
    // A format need not use `partName`. The tag then goes before the extensions.
    const tagged = (name: string): string =>
      typeof name !== 'string' || name.includes(tag) ? name : name.replace(/(?<=^|\/)\.?[^./]+(?=[^/]*$)/, `$&-${tag}`);
    const partName = task.partName.replace('-', `-${tag}-`);
    return this.format.createWriter({ ...task, partName, createFile: (name) => task.createFile(tagged(name)) }, own);
  }
}
