import { CaptureRefusal } from '#closure';
import { MillraceError } from '#plan';
import { checkedPartition } from '#runtime';
import { standIns } from '../graph/call.js';
import { UNKNOWN } from '../graph/dataset.js';
import { Deferred, type Pending } from '../graph/deferred.js';

/** Decides which partition each key belongs in. Equal keys must get the same one. */
export interface Partitioner<K = unknown> {
  readonly numPartitions: number;
  /** A whole number from 0 to `numPartitions - 1`. */
  getPartition(key: K): number;
  /** Whether `other` places every key as this does, so that no shuffle is needed between them. Defaults to identity. */
  equals?(other: Partitioner): boolean;
}

const REMEDY = 'Await getNumPartitions() on an RDD that uses it, or run any action on one, first.';

const deferrals = new WeakMap<Partitioner, Deferred>();

/** What a dataset that uses the partitioner must wait for. */
export function deferredOf(partitioner: Partitioner | undefined): Deferred | undefined {
  return partitioner && deferrals.get(partitioner);
}

export function countOf(partitioner: Partitioner): number {
  return deferrals.has(partitioner) ? UNKNOWN : partitioner.numPartitions;
}

/** Gives a partitioner its `fields` once what they rest on is settled. Until then, reading one throws. */
export function deferFields<T extends Partitioner, Name extends keyof T & string>(
  partitioner: T,
  names: Name[],
  { after, prepare }: Omit<Pending, 'finish'>,
  fields: () => Pick<T, Name>,
): void {
  const notKnownYet = (): never => {
    throw new MillraceError(
      'MILLRACE_NOT_KNOWN_YET',
      `This partitioner depends on data that has not been looked at yet. ${REMEDY}`,
    );
  };
  for (const name of names)
    Object.defineProperty(partitioner, name, { get: notKnownYet, enumerable: false, configurable: true });
  const finish = (): void => {
    const known = fields();
    for (const name of names)
      Object.defineProperty(partitioner, name, { value: known[name], writable: true, enumerable: true });
    deferrals.delete(partitioner);
    standIns.delete(partitioner);
  };
  const deferred = new Deferred({ after, prepare, finish });
  if (deferred.settled) return;
  deferrals.set(partitioner, deferred);
  standIns.set(partitioner, () => {
    throw new CaptureRefusal('a partitioner that depends on data which has not been looked at yet', REMEDY);
  });
}

export function samePartitioner(a: Partitioner | undefined, b: Partitioner | undefined): boolean {
  if (!a || !b) return false;
  return a === b || (countOf(a) === countOf(b) && a.equals?.(b) === true);
}

export function partitionOf(partitioner: Partitioner, key: unknown): number {
  return checkedPartition(partitioner.getPartition(key), key, partitioner.numPartitions);
}
