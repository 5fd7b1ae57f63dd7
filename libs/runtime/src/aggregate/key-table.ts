import { keysEqual, tableHash } from '#codec';

const INITIAL_SLOTS = 64;

/**
 * Numbers distinct keys in the order they first appear, by open addressing. Each table has a random seed, so no
 * input can be prepared to collide, and the seed never shows in the order of the keys.
 */
export class KeyTable {
  readonly keys: unknown[] = [];
  readonly #seed = (Math.random() * 2 ** 32) | 0;
  /** Two numbers a slot, on one cache line: the key's hash, and its number plus one. At most half are in use. */
  #slots = new Int32Array(2 * INITIAL_SLOTS);
  #mask = 2 * INITIAL_SLOTS - 2;

  /** The key's number. A new key gets the next one if `admit` is true, and otherwise -1. */
  numberOf(key: unknown, admit: boolean): number {
    const hash = tableHash(key, this.#seed);
    const slots = this.#slots;
    const mask = this.#mask;
    const { keys } = this;
    let slot = (hash << 1) & mask;
    for (let entry = slots[slot + 1]; entry !== 0; entry = slots[slot + 1]) {
      if (slots[slot] === hash) {
        const other = keys[entry - 1];
        if (other === key || keysEqual(other, key)) return entry - 1;
      }
      slot = (slot + 2) & mask;
    }
    if (!admit) return -1;
    const count = keys.push(key);
    slots[slot] = hash;
    slots[slot + 1] = count;
    if (4 * count > mask) this.#grow();
    return count - 1;
  }

  get overheadBytes(): number {
    return 16 * this.keys.length + this.#slots.byteLength;
  }

  #grow(): void {
    const old = this.#slots;
    const slots = new Int32Array(2 * old.length);
    const mask = slots.length - 2;
    for (let from = 0; from < old.length; from += 2) {
      if (old[from + 1] === 0) continue;
      let slot = (old[from] << 1) & mask;
      while (slots[slot + 1] !== 0) slot = (slot + 2) & mask;
      slots[slot] = old[from];
      slots[slot + 1] = old[from + 1];
    }
    this.#slots = slots;
    this.#mask = mask;
  }
}
