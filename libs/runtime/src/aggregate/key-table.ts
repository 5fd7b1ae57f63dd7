import { keysEqual } from '#codec';
import { Column } from '../memory/column.js';
import { ownString } from '../memory/own-strings.js';
import { recycle, zeroedBuffer } from '../memory/recycling.js';
import { HASHED, scatter, writeFingerprint } from './fingerprints.js';

const INITIAL_SLOTS = 64;
/** Up to this many slots it grows fourfold, since each growth costs more than the memory that it saves. */
const QUICK_GROWTH_SLOTS = 1 << 18;
/** A table with fewer slots is in the processor's cache anyway. */
const CACHED_SLOTS = 1 << 16;
/** Few enough that the slots which are read ahead stay in the processor's nearest caches. */
const LOOKAHEAD = 256;

/** For each key being looked up: its fingerprint, and its scattered hash. The last word takes what is read ahead. */
const WORDS = 3;
const scratch = new Int32Array(WORDS * LOOKAHEAD + 1);

/**
 * Numbers distinct keys in the order they first appear, by open addressing. Each table has a random seed, so no
 * input can be prepared to collide, and the seed never shows in the order of the keys.
 */
export class KeyTable {
  readonly keys = new Column();
  readonly #seed = (Math.random() * 2 ** 32) | 0;
  /** At most half are in use. Under the mask a slot has a key's number plus one, and above it those bits of its hash. */
  #slots = new Int32Array(INITIAL_SLOTS);
  /** Two words for each key, by its number. */
  #fingerprints = new Int32Array(INITIAL_SLOTS);

  /** The key's number. A new key gets the next one if `admit` is true, and otherwise -1. */
  numberOf(key: unknown, admit: boolean): number {
    writeFingerprint(key, this.#seed, scratch, 0);
    return this.#find(key, scratch[0], scratch[1], scatter(scratch[0], scratch[1], this.#seed), admit);
  }

  /**
   * `numberOf` each key. A large table misses the cache on most lookups. The processor overlaps the misses of a loop
   * that does nothing else, so such a loop goes first, and the lookups then find their slots at hand.
   */
  numberAll(keys: unknown[], admit: boolean): Int32Array {
    const numbers = new Int32Array(keys.length);
    for (let start = 0; start < keys.length; start += LOOKAHEAD) {
      const end = Math.min(keys.length, start + LOOKAHEAD);
      prepare(keys, start, end, this.#seed);
      readAhead(this.#slots, this.#fingerprints, end - start);
      this.#findAll(keys, start, end, numbers, admit);
    }
    return numbers;
  }

  /** Ends the lookups, and gives up what they needed. The keys stay. */
  finish(): void {
    recycle(this.#slots);
    recycle(this.#fingerprints);
    this.#slots = this.#fingerprints = new Int32Array();
  }

  get overheadBytes(): number {
    return 2 * this.#slots.byteLength;
  }

  #findAll(keys: unknown[], start: number, end: number, numbers: Int32Array, admit: boolean): void {
    const words = scratch;
    for (let row = start, at = 0; row < end; row++, at += WORDS) {
      numbers[row] = this.#find(keys[row], words[at], words[at + 1], words[at + 2], admit);
    }
  }

  #find(key: unknown, first: number, second: number, hash: number, admit: boolean): number {
    const slots = this.#slots;
    const mask = slots.length - 1;
    for (let slot = hash & mask; ; slot = (slot + 1) & mask) {
      const held = slots[slot];
      if (held === 0) return admit ? this.#insert(key, first, second, hash, slot) : -1;
      if (((held ^ hash) & ~mask) !== 0) continue;
      const entry = (held & mask) - 1;
      const fingerprints = this.#fingerprints;
      if (fingerprints[2 * entry] !== first || fingerprints[2 * entry + 1] !== second) continue;
      if (second !== HASHED || isSame(this.keys.at(entry), key)) return entry;
    }
  }

  #insert(key: unknown, first: number, second: number, hash: number, slot: number): number {
    const slots = this.#slots;
    const entry = this.keys.length;
    this.keys.push(typeof key === 'string' ? ownString(key) : key);
    slots[slot] = (hash & -slots.length) | (entry + 1);
    this.#fingerprints[2 * entry] = first;
    this.#fingerprints[2 * entry + 1] = second;
    if (2 * (entry + 1) === slots.length) this.#grow();
    return entry;
  }

  #grow(): void {
    const old = this.#fingerprints;
    const length = old.length * (old.length < QUICK_GROWTH_SLOTS ? 4 : 2);
    recycle(this.#slots);
    const slots = (this.#slots = new Int32Array(zeroedBuffer(4 * length)));
    (this.#fingerprints = new Int32Array(zeroedBuffer(4 * length))).set(old);
    const mask = length - 1;
    const seed = this.#seed;
    for (let entry = 0; 2 * entry < old.length; entry++) {
      const hash = scatter(old[2 * entry], old[2 * entry + 1], seed);
      let slot = hash & mask;
      while (slots[slot] !== 0) slot = (slot + 1) & mask;
      slots[slot] = (hash & ~mask) | (entry + 1);
    }
    recycle(old);
  }
}

function prepare(keys: unknown[], start: number, end: number, seed: number): void {
  const words = scratch;
  for (let row = start, at = 0; row < end; row++, at += WORDS) {
    writeFingerprint(keys[row], seed, words, at);
    words[at + 2] = scatter(words[at], words[at + 1], seed);
  }
}

function readAhead(slots: Int32Array, fingerprints: Int32Array, count: number): void {
  if (slots.length < CACHED_SLOTS) return;
  const words = scratch;
  const mask = slots.length - 1;
  let read = 0;
  for (let at = 2; at < WORDS * count; at += WORDS) read ^= slots[words[at] & mask];
  for (let at = 2; at < WORDS * count; at += WORDS) read ^= fingerprints[2 * (slots[words[at] & mask] & mask)];
  words[WORDS * LOOKAHEAD] = read;
}

function isSame(a: unknown, b: unknown): boolean {
  return typeof a === 'string' && typeof b === 'string' ? a === b : keysEqual(a, b);
}
