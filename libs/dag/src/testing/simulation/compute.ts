/** What a simulated task does. Like a real one, it reads the plan and the shuffle index from the durable store. */
import { crc32 } from 'node:zlib';
import {
  type CacheKey,
  type ChunkRef,
  failureOf,
  type PlanNode,
  readsCheckpoint,
  shuffleOf,
  type TaskOutcome,
  type TaskSpec,
} from '#plan';
import { derive, inputsOf, type Oracle, type Rows } from './rows.js';
import type { World } from './world.js';

/** Most shuffles claim to have written this much, and all for their first partition. */
const SKEWED_BYTES = 2 ** 24;

export interface Workplace {
  world: World;
  /** Stands in for the checkpoint store. */
  oracles: Map<string, Oracle>;
  /** The executor's shuffle indexes, by `context/shuffle`. */
  indexes: Map<string, { epoch: string; offsets: number[] }>;
  /** The slot's cache, by `context/node/partition`. */
  cache: Map<string, Rows>;
  added: CacheKey[];
}

class Stop {
  constructor(readonly outcome: TaskOutcome) {}
}

export function compute(place: Workplace, task: TaskSpec): TaskOutcome {
  const { world } = place;
  const { stage, partition, piece } = task;
  try {
    const node = nodeOf(place, task, stage);
    if (node.operator === 'throw' || world.mishap()) {
      return { kind: 'failed', error: { name: 'Error', message: 'boom', fields: {} }, node: stage };
    }
    const effects = { inline: `${stage}/${partition}/${piece?.from}` };
    if (piece) {
      const inputs = fetch(place, task, nodeOf(place, task, piece.shuffle)).slice(piece.from, piece.to);
      const rows = { inline: JSON.stringify(inputs) };
      return { kind: 'succeeded', output: { kind: 'result', rows, bytes: 1, isPiece: true }, effects };
    }
    const shuffle = shuffleOf(node);
    const rows = rowsOf(place, task, shuffle?.parent ?? stage, partition);
    if (!shuffle)
      return {
        kind: 'succeeded',
        output: { kind: 'result', rows: { inline: JSON.stringify(rows) }, bytes: 1 },
        effects,
      };
    const drawn = world.unrepeatable && stage % 2 === 0 ? [`${stage}/${partition}=${world.int(0, 3)}`] : [];
    const written = { hash: rows.hash, draws: [...rows.draws, ...drawn] };
    const offset = world.chunks.push(written) - 1;
    // Its first offset stands in for a checksum, and so tells a moved chunk from a rerun's.
    const [last, bytes] = stage % 3 === 0 ? [node.partitions - 1, 1] : [0, SKEWED_BYTES];
    const chunk: ChunkRef = [0, offset, 0, last, bytes, offset];
    return {
      kind: 'succeeded',
      output: { kind: 'map', chunks: [chunk], digest: crc32(JSON.stringify(written)) },
      effects,
    };
  } catch (error) {
    if (error instanceof Stop) return error.outcome;
    throw error;
  }
}

function nodeOf({ world }: Workplace, { context }: TaskSpec, id: number): PlanNode {
  const node = world.ledger.contexts.get(context)?.nodes.get(id);
  if (node) return node;
  throw new Stop({ kind: 'failed', error: failureOf('MILLRACE_DATA_GONE', `Node ${id} is gone.`) });
}

function rowsOf(place: Workplace, task: TaskSpec, id: number, partition: number): Rows {
  const node = nodeOf(place, task, id);
  if (readsCheckpoint(node)) return place.oracles.get(task.context)!.rows(id, partition);
  const key = `${task.context}/${id}/${partition}`;
  const cached = node.storage && place.cache.get(key);
  if (cached) return cached;
  const inputs = shuffleOf(node)
    ? fetch(place, task, node)
    : inputsOf(node, partition).map((input) => rowsOf(place, task, ...input));
  const rows = derive(id, partition, inputs);
  if (node.storage) {
    place.cache.set(key, rows);
    place.added.push([task.context, id, partition]);
  }
  return rows;
}

function fetch({ world, indexes }: Workplace, { context, shuffleEpoch: epoch }: TaskSpec, node: PlanNode): Rows[] {
  const key = `${context}/${node.id}`;
  if (indexes.get(key)?.epoch !== epoch) {
    const outputs = world.ledger.contexts.get(context)!.mapOutputs.get(node.id);
    const offsets = Array.from(
      { length: shuffleOf(node)!.parentCount },
      (_, map) => outputs?.get(map)?.chunks?.[0][1] ?? -1,
    );
    if (offsets.includes(-1)) throw new Stop({ kind: 'input-lost', shuffle: node.id, maps: [] });
    indexes.set(key, { epoch, offsets });
  }
  const { offsets } = indexes.get(key)!;
  // The worst moment: other readers may have the old rows in hand.
  if (offsets.length > 0 && world.chance(world.unrepeatable ? 0.15 : 0.02)) world.loseChunks(world.pick(offsets));
  const chunks = offsets.map((offset) => world.chunks[offset]);
  const maps = chunks.flatMap((chunk, map) => (chunk ? [] : [map]));
  if (maps.length > 0) throw new Stop({ kind: 'input-lost', shuffle: node.id, maps });
  return chunks as Rows[];
}
