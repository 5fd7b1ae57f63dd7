import { keysEqual, tableHash } from '#codec';
import { ownString } from '../memory/own-strings.js';

const INITIAL_SLOTS = 64;
/** Up to this many slots it grows fourfold, since each growth costs more than the memory that it saves. */
const QUICK_GROWTH_SLOTS = 1 << 18;

/**
 * Numbers distinct keys in the order they first appear, by open addressing. Each table has a random seed, so no
 * input can be prepared to collide, and the seed never shows in the order of the keys.
 */
export class KeyTable {
  readonly keys: unknown[] = [];
  /** Takes the values that are read only to bring them into the processor's cache, so that the reads are not dropped. */
  touched = 0;
  readonly #seed = (Math.random() * 2 ** 32) | 0;
  /** Two numbers a slot, on one cache line: the key's hash, and its number plus one. At most 5 in 8 are in use. */
  #slots = new Int32Array(2 * INITIAL_SLOTS);
  #mask = 2 * INITIAL_SLOTS - 2;
  /** No two 32-bit integers share a hash, so while all keys are such, the keys themselves need not be read. */
  #allIntegers = true;

  /** The key's number. A new key gets the next one if `admit` is true, and otherwise -1. */
  numberOf(key: unknown, admit: boolean): number {
    this.#allIntegers &&= isInt32(key);
    return this.#find(key, tableHash(key, this.#seed), admit);
  }

  /**
   * `numberOf` each key. A large table misses the cache on most lookups. The processor overlaps the misses of a loop
   * that does nothing else, so such a loop goes first, and the lookups then find their slots at hand.
   */
  numberAll(keys: unknown[], admit: boolean): Int32Array {
    const numbers = new Int32Array(keys.length);
    const seed = this.#seed;
    let allIntegers = this.#allIntegers;
    for (let row = 0; row < keys.length; row++) {
      numbers[row] = tableHash(keys[row], seed);
      allIntegers &&= isInt32(keys[row]);
    }
    this.#allIntegers = allIntegers;
    this.#touch(numbers);
    for (let row = 0; row < keys.length; row++) numbers[row] = this.#find(keys[row], numbers[row], admit);
    return numbers;
  }

  get overheadBytes(): number {
    return 8 * this.keys.length + this.#slots.byteLength;
  }

  #touch(hashes: Int32Array): void {
    const { keys } = this;
    const slots = this.#slots;
    const mask = this.#mask;
    let touched = 0;
    for (let row = 0; row < hashes.length; row++) touched ^= slots[(hashes[row] << 1) & mask];
    if (!this.#allIntegers && keys.length > 0) {
      for (let row = 0; row < hashes.length; row++) {
        const entry = slots[((hashes[row] << 1) & mask) + 1] - 1;
        if (typeof keys[entry & ~(entry >> 31)] === 'string') touched++;
      }
    }
    this.touched = touched & 0xff;
  }

  #find(key: unknown, hash: number, admit: boolean): number {
    const slots = this.#slots;
    const mask = this.#mask;
    let slot = (hash << 1) & mask;
    for (let entry = slots[slot + 1]; entry !== 0; entry = slots[slot + 1]) {
      if (slots[slot] === hash && (this.#allIntegers || isSame(this.keys[entry - 1], key))) return entry - 1;
      slot = (slot + 2) & mask;
    }
    if (!admit) return -1;
    const count = this.keys.push(typeof key === 'string' ? ownString(key) : key);
    slots[slot] = hash;
    slots[slot + 1] = count;
    if (16 * count > 5 * mask) this.#grow();
    return count - 1;
  }

  #grow(): void {
    const old = this.#slots;
    const slots = new Int32Array((old.length < 2 * QUICK_GROWTH_SLOTS ? 4 : 2) * old.length);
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

function isInt32(key: unknown): boolean {
  return typeof key === 'number' && (key | 0) === key;
}

function isSame(a: unknown, b: unknown): boolean {
  return typeof a === 'string' && typeof b === 'string' ? a === b : keysEqual(a, b);
}
