import { randomUUID } from 'node:crypto';
import { mkdirSync } from 'node:fs';
import { childOf, isRemote, resolveLocation } from '#io';
import { messageOf, MillraceError, readsCheckpoint } from '#plan';
import { ancestry, type Dataset } from '../graph/dataset.js';
import { rememberedOf } from '../graph/provenance.js';
import { step } from '../graph/step.js';
import type { Jobs } from './action.js';

/** S3 and HDFS make folders as files are written. */
function makeFolder(path: string): string {
  if (isRemote(path)) return path;
  try {
    mkdirSync(path, { recursive: true });
    return path;
  } catch (cause) {
    const message = `Could not create the checkpoint folder ${path}: ${messageOf(cause)}. Choose one that can be written.`;
    throw new MillraceError('MILLRACE_IO', message, { cause });
  }
}

export const isCheckpointed = ({ plan }: Dataset): boolean => readsCheckpoint(plan.step);

/** Tasks write a marked dataset out as they compute it. After the action, its lineage is replaced by what they wrote. */
export class Checkpoints {
  /** What `setCheckpointDir` was given, as an absolute path or a URL. */
  root?: string;
  #folder?: string;
  #unfinished = 0;

  /** Each context has a folder of its own under `path`, so that programs can share one. */
  setFolder(path: string): void {
    this.root = makeFolder(resolveLocation(path, process.cwd()));
    this.#folder = childOf(this.root, randomUUID());
  }

  /** A `local` checkpoint goes to the context's own store, even if a folder is set. */
  mark(dataset: Dataset, local: boolean): void {
    if (dataset.checkpoint) return;
    const folder = local || !this.#folder ? undefined : makeFolder(childOf(this.#folder, `rdd-${dataset.id}`));
    const access = folder && isRemote(folder) ? JSON.stringify(dataset.session.settings.access) : undefined;
    dataset.checkpoint = { folder, access };
    dataset.session.shipper.noteChange(dataset);
    this.#unfinished++;
  }

  /** The extra job computes only the partitions that the action did not. */
  async finish(jobs: Jobs, root: Dataset): Promise<void> {
    if (this.#unfinished === 0 || !root.deferred.settled) return;
    for (const dataset of ancestry([root])) {
      if (!dataset.checkpoint || isCheckpointed(dataset)) continue;
      await jobs.run(dataset, step('hasRows'));
      if (isCheckpointed(dataset)) continue;
      dataset.remembered = rememberedOf(dataset);
      dataset.plan = { ...dataset.plan, edges: [], hosts: undefined, step: step('checkpoint') };
      dataset.session.shipper.noteChange(dataset);
      this.#unfinished--;
    }
    await root.session.shipper.sendChanges();
  }
}
