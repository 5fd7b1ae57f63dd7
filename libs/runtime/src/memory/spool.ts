import { type Batch, decodeBlock, encodeBlock } from '#codec';
import { regroup } from '../pipeline/blocks.js';
import { type Batches, Wait, type Work } from '../pipeline/flow.js';
import type { Task } from '../task/task.js';
import type { BlockFile } from './block-file.js';
import type { Claim } from './budget.js';

/** A whole flow, kept to be read later or more than once: in memory as far as the budget goes, the rest on disk. */
export class Spool {
  readonly #batches: Batch[] = [];
  #file?: BlockFile;

  private constructor(private readonly claim: Claim) {}

  static *of(flow: Batches, task: Task): Work<Spool> {
    const spool = new Spool(task.budget.claim());
    let held = 0;
    for (const item of regroup(flow)) {
      if (item instanceof Wait) yield item;
      else if (!spool.#file && spool.claim((held += item.bytes))) spool.#batches.push(item.batch);
      else (spool.#file ??= task.spillFile()).append(encodeBlock(item.batch));
    }
    return spool;
  }

  *read(): Generator<Batch> {
    yield* this.#batches;
    for (const block of this.#file?.read() ?? []) yield decodeBlock(block);
  }

  close(): void {
    this.#batches.length = 0;
    this.#file?.remove();
    this.claim(0);
  }
}
