/** Changes to where a dataset's rows are kept. They reach the scheduler with the next job. */
import { MillraceError } from '#plan';
import type { Call } from '../graph/call.js';
import type { Dataset } from '../graph/dataset.js';
import { StorageLevel } from '../storage-level.js';

export function persist(call: Call, dataset: Dataset, level: StorageLevel): void {
  if (!Object.values(StorageLevel).includes(level))
    throw call.invalid('the level', 'one of StorageLevel, such as StorageLevel.MEMORY_AND_DISK', level);
  if (level === dataset.level) return;
  if (dataset.level !== StorageLevel.NONE) {
    throw new MillraceError(
      'MILLRACE_INVALID_ARGUMENT',
      `${call.operator}: the RDD is persisted at ${dataset.level.name}, and cannot change to ${level.name}. Await unpersist() first.`,
    );
  }
  dataset.level = level;
  dataset.session.persisted.set(dataset.id, dataset);
  dataset.session.shipper.noteChange(dataset);
}

export async function unpersist(dataset: Dataset): Promise<void> {
  const { session } = dataset;
  if (dataset.level === StorageLevel.NONE) return;
  dataset.level = StorageLevel.NONE;
  session.persisted.delete(dataset.id);
  session.shipper.noteChange(dataset);
  await session.shipper.sendChanges();
}
