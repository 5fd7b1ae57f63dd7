import { MillraceError } from '#plan';
import { type Random, seededRandom } from '#runtime';
import { act } from '../driver/action.js';
import { joined } from '../driver/gathering.js';
import type { Call } from '../graph/call.js';
import type { Dataset } from '../graph/dataset.js';
import { step } from '../graph/step.js';
import type { ActionOptions } from '../types.js';

/** The most entries that a Map holds, rounded down. */
const MAX_SAMPLE_ROWS = 16_000_000;

export interface Sampling {
  withReplacement: boolean;
  size: number;
  /** The options may stand in its place. */
  seed?: number | ActionOptions;
}

/** Positions below `total`, in random order. Without replacement it shuffles only as far as it needs. */
export function drawPositions(total: number, size: number, withReplacement: boolean, random: Random): number[] {
  if (withReplacement) return Array.from({ length: total > 0 ? size : 0 }, () => Math.floor(random() * total));
  const moved = new Map<number, number>();
  return Array.from({ length: Math.min(size, total) }, (_, at) => {
    const other = at + Math.floor(random() * (total - at));
    const position = moved.get(other) ?? other;
    moved.set(other, moved.get(at) ?? at);
    return position;
  });
}

/** Counts the partitions, draws the positions in the driver, and fetches exactly those rows. */
export function takeSample<T>(call: Call, input: Dataset, sampling: Sampling, options?: ActionOptions): Promise<T[]> {
  const { withReplacement, size, seed } = sampling;
  if (typeof seed === 'object' && seed !== null) return takeSample(call, input, { withReplacement, size }, seed);
  call.boolean('withReplacement', withReplacement);
  call.integer('the number of rows', size, 0);
  const random = seededRandom(call.seed(seed), -1);
  return act(call, input, options, async (jobs) => {
    const counts = size > 0 ? joined(await jobs.run(input, step('count'))) : [];
    const total = counts.reduce((a, b) => a + b, 0);
    call.integer('the number of rows', withReplacement ? size : Math.min(size, total), 0, MAX_SAMPLE_ROWS);
    const drawn = drawPositions(total, size, withReplacement, random);
    const ascending = [...new Set(drawn)].sort((a, b) => a - b);
    const positions = counts.map((): number[] => []);
    let [partition, start] = [0, 0];
    for (const position of ascending) {
      while (position >= start + counts[partition]) start += counts[partition++];
      positions[partition].push(position - start);
    }
    const partitions = [...positions.keys()].filter((at) => positions[at].length > 0);
    const rows = partitions.length > 0 ? joined(await jobs.run(input, step('pick', { positions }), partitions)) : [];
    if (rows.length < ascending.length) {
      throw new MillraceError(
        'MILLRACE_NONDETERMINISTIC',
        `${call.operator} read the RDD twice and found fewer rows the second time. Checkpoint it first.`,
      );
    }
    const rowAt = new Map(ascending.map((position, at) => [position, rows[at] as T]));
    return drawn.map((position) => rowAt.get(position)!);
  });
}
