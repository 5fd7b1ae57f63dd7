import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Instruction } from '#dag';
import type { Change } from '#plan';

export interface JournalOptions {
  commit(changes: Change[]): Promise<void>;
  /** Gets every instruction in order, once all the changes up to it are stored. */
  carryOut(instruction: Instruction): void;
}

/**
 * Writes ahead, in group commits: all that is appended in one turn of the event loop, or while a commit is in flight,
 * is stored by one transaction. After a failure nothing more is stored or carried out.
 */
export class Journal {
  #open: Instruction[][] | undefined;
  #latest: Promise<void> = Promise.resolve();

  constructor(private readonly options: JournalOptions) {}

  /** Resolves once these instructions and all earlier ones have been carried out. Those of a group share a promise. */
  append(instructions: Instruction[]): Promise<void> {
    if (!this.#open) {
      const group = (this.#open = []);
      this.#latest = this.#latest.then(() => this.#flush(group));
    }
    this.#open.push(instructions);
    return this.#latest;
  }

  async #flush(group: Instruction[][]): Promise<void> {
    await nextTurn();
    this.#open = undefined;
    const instructions = group.flat();
    const changes = instructions.flatMap((instruction) => (instruction.type === 'record' ? [instruction.change] : []));
    if (changes.length > 0) await this.options.commit(changes);
    for (const instruction of instructions) this.options.carryOut(instruction);
  }
}
