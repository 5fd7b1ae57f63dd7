/**
 * A checkpointed partition is a few pieces, each a run of blocks, and a manifest that lists them. The manifest is
 * written last and only if there is none, and every reader goes by it, the attempt that wrote it too. So all see the
 * same rows, even where attempts raced and the user's function is not deterministic.
 */
import { randomUUID } from 'node:crypto';
import { crc32 } from 'node:zlib';
import { decodeValue, encodeValue } from '#codec';
import { type Access, type WriteOnceFolder, writeOnceFolder } from '#io/task';
import { joinFrames, MillraceError, type PlanNode } from '#plan';
import { fromFrames, toBlocks } from '../pipeline/blocks.js';
import { type Batches, Wait, type Work } from '../pipeline/flow.js';
import type { Task } from '../task/task.js';
import { Provenance } from './provenance.js';

const VERSION = 1;
const PIECE_BYTES = 4 * 1024 * 1024;

interface Manifest {
  version: number;
  pieces: [name: string, checksum: number][];
  provenance: Uint8Array;
}

function shelfOf(task: Task, { id, checkpoint }: PlanNode): WriteOnceFolder {
  if (checkpoint?.folder !== undefined)
    return writeOnceFolder(checkpoint.folder, task.remote(JSON.parse(checkpoint.access ?? '{}') as Access));
  const { host } = task;
  const keyOf = (name: string): string => `checkpoint.${id}.${name}`;
  return {
    read: (name) => host.call('readBlob', keyOf(name)),
    write: (name, bytes) => host.start('writeBlob', [keyOf(name), bytes, { node: id }], [bytes])(),
    // Blobs go with their node.
    remove: () => {},
  };
}

const manifestName = (partition: number): string => `part-${String(partition).padStart(5, '0')}`;

function readManifest(shelf: WriteOnceFolder, partition: number): Manifest | undefined {
  const bytes = shelf.read(manifestName(partition));
  const manifest = bytes && (decodeValue(bytes) as Manifest);
  if (!manifest || manifest.version === VERSION) return manifest;
  throw new MillraceError(
    'MILLRACE_UNSUPPORTED_VERSION',
    `The checkpoint is in format ${manifest.version}. Upgrade this executor.`,
  );
}

/** Writes the partition out, unless that is done already. False if it wrote, and another attempt's copy won. */
export function* ensureCheckpoint(
  task: Task,
  plan: PlanNode,
  partition: number,
  compute: () => Batches,
): Work<boolean> {
  const shelf = shelfOf(task, plan);
  const found = readManifest(shelf, partition);
  if (found) {
    Provenance.replay(task, found.provenance);
    return true;
  }
  const provenance = new Provenance(task);
  const pieces: Manifest['pieces'] = [];
  let [blocks, bytes]: [Uint8Array[], number] = [[], 0];
  const flush = (): void => {
    const [name, piece] = [`${manifestName(partition)}.${randomUUID()}`, joinFrames(blocks)];
    pieces.push([name, crc32(piece)]);
    task.stopwatch.time('writeMs', () => shelf.write(name, piece));
    [blocks, bytes] = [[], 0];
  };
  let written = false;
  try {
    for (const block of toBlocks(compute())) {
      if (block instanceof Wait) yield block;
      else if (blocks.push(block) && (bytes += block.length) >= PIECE_BYTES) flush();
    }
    if (blocks.length > 0) flush();
    written = true;
    shelf.write(manifestName(partition), encodeValue({ version: VERSION, pieces, provenance: provenance.encode() }));
    written = readManifest(shelf, partition)?.pieces[0]?.[0] === pieces[0]?.[0];
  } finally {
    if (!written) for (const [name] of pieces) shelf.remove(name);
  }
  return written;
}

export function* readCheckpoint(task: Task, plan: PlanNode, partition: number): Batches {
  const shelf = shelfOf(task, plan);
  const unreadable = (): MillraceError =>
    new MillraceError(
      'MILLRACE_CORRUPT_DATA',
      `Partition ${partition} of the checkpoint in ${plan.checkpoint?.folder ?? 'the database'} is missing or damaged. ` +
        'Every executor must see the same checkpoint folder, and nothing may change it. Build the RDD again.',
    );
  const manifest = readManifest(shelf, partition);
  if (!manifest) throw unreadable();
  for (const [name, checksum] of manifest.pieces) {
    const piece = task.stopwatch.time('fetchMs', () => shelf.read(name));
    if (!piece || crc32(piece) !== checksum) throw unreadable();
    yield* fromFrames(piece);
  }
}
