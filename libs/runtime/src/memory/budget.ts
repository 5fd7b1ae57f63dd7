/** The most of a thread's budget that its cache may take. */
export const CACHE_SHARE = 0.6;

/** The most that a thread's residents, such as streams' state, may take. */
export const RESIDENT_SHARE = 0.35;

/** A structure this small a part of the budget is not worth spilling, whatever the others hold. */
const MIN_SHARE = 1 / 8;

/** The memory that one task's tables, sort buffers and spools share. Sizes are estimates of heap bytes. */
export class Budget {
  #held = 0;

  constructor(private readonly limit: () => number) {}

  /** A claim for one structure: call it with the structure's size, and spill when it returns false. */
  claim(): Claim {
    let mine = 0;
    return (bytes) => {
      this.#held += bytes - mine;
      mine = bytes;
      const limit = this.limit();
      return this.#held <= limit || mine <= limit * MIN_SHARE;
    };
  }
}

export type Claim = (bytes: number) => boolean;
