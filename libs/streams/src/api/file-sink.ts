/** Gives each batch a folder. Its `_SUCCESS` says where the stream then stood, so the note and the files commit as one. */
import { isDeepStrictEqual } from 'node:util';
import { childOf } from '#io';
import { MillraceError, type SavedBatches, type StreamStep } from '#plan';
import type { OutputFormat } from '#rdd';
import { onBehalfOf, type Origin, type StreamHost } from '#rdd/host';
import type { Sink } from '../query/sink.js';

const VERSION = 1;

/** The id is in the name so that a stream which starts over never takes an earlier one's folders for its own. */
const folderOf = (stream: string, batchId: number): string =>
  `batch-${String(batchId).padStart(10, '0')}-${stream.slice(0, 8)}`;

const batchOf = (folder: string): number => Number(folder.split('-')[1]);

/** A folder from before there were notes has none. */
function stepsIn(note: string): StreamStep[] {
  if (note === '') return [];
  const { version, steps } = JSON.parse(note) as { version: number; steps: StreamStep[] };
  if (version === VERSION) return steps;
  throw new MillraceError(
    'MILLRACE_UNSUPPORTED_VERSION',
    `A batch's _SUCCESS is in format ${version}. Upgrade Millrace.`,
  );
}

export function fileSink(host: StreamHost, root: string, format: OutputFormat<never>, origin: Origin): Sink {
  async function read(stream: string, from: number, history: boolean): Promise<SavedBatches | undefined> {
    const test = (name: string): boolean => batchOf(name) >= from && name === folderOf(stream, batchOf(name));
    let last: number | undefined;
    const found: StreamStep[][] = [];
    for (const name of (await host.foldersIn(root, { prefix: 'batch-', test })).reverse()) {
      const note = await host.successNote(childOf(root, name));
      if (note === undefined) continue;
      last ??= batchOf(name);
      found.push(stepsIn(note));
      if (!history) break;
    }
    return last === undefined ? undefined : { last, steps: found.reverse().flat() };
  }

  return {
    ledger: { name: root, isComplete: false, read },
    async write(rdd, { batchId, signal }, { stream, steps }) {
      const path = childOf(root, folderOf(stream, batchId));
      if (!(await host.isSaved(path))) {
        const note = JSON.stringify({ version: VERSION, steps });
        return onBehalfOf(origin, () => host.save(rdd, { path, format, note }, signal));
      }
      const saved = stepsIn((await host.successNote(path)) ?? '').at(-1);
      if (saved && !isDeepStrictEqual(saved.next, steps.at(-1)!.next))
        throw new MillraceError(
          'MILLRACE_DATA_GONE',
          `${path} holds other offsets than its stream's batch ${batchId}.`,
        );
      // Its bad messages may not have been set aside yet, and only computing it finds them.
      await onBehalfOf(origin, () => rdd.count({ signal }));
    },
  };
}
