/**
 * HyperLogLog++: a 64-bit hash, and a sparse form of higher precision for small counts. In place of the paper's
 * tables of measured bias it uses Ertl's estimator (arXiv:1702.01284), which is unbiased over the whole range.
 */
import { tableHash } from '#codec';

/** Sparse, it is a set of `index * RANKS + rank` at the sparse precision. Dense, it is one rank for each register. */
export type Sketch = Set<number> | Uint8Array;

export interface Precision {
  /** A dense sketch has 2^p registers. */
  p: number;
  /** The precision of the sparse form, or 0 to start dense. */
  sp: number;
}

const RANKS = 64;
const MAX_SPARSE_ENTRIES = 2 ** 22;
const [HIGH_SEED, LOW_SEED] = [0x2545f491, 0x6c8e9cf5];

/** The place of the first 1 in the hash, after its first `bits` bits. */
function rankAfter(bits: number, high: number, low: number): number {
  const rest = bits === 32 ? 0 : high << bits;
  return rest !== 0 ? Math.clz32(rest) + 1 : 32 - bits + Math.clz32(low) + 1;
}

/** Works on sketches of one precision. Each method may change the sketch it is given, and returns the one to keep. */
export class HyperLogLog {
  constructor(private readonly precision: Precision) {}

  empty(): Sketch {
    return this.precision.sp > 0 ? new Set() : new Uint8Array(2 ** this.precision.p);
  }

  add(sketch: Sketch, value: unknown): Sketch {
    const [high, low] = [tableHash(value, HIGH_SEED), tableHash(value, LOW_SEED)];
    const bits = sketch instanceof Set ? this.precision.sp : this.precision.p;
    const [index, rank] = [high >>> (32 - bits), rankAfter(bits, high, low)];
    if (sketch instanceof Set) return this.#addEntry(sketch, index * RANKS + rank);
    if (rank > sketch[index]) sketch[index] = rank;
    return sketch;
  }

  merge(sketch: Sketch, other: Sketch): Sketch {
    if (other instanceof Set) return [...other].reduce((merged, entry) => this.#addEntry(merged, entry), sketch);
    if (sketch instanceof Set) return this.merge(other.slice(), sketch);
    for (let at = 0; at < sketch.length; at++) if (other[at] > sketch[at]) sketch[at] = other[at];
    return sketch;
  }

  estimate(sketch: Sketch): number {
    if (!(sketch instanceof Set)) return Math.round(denseEstimate(sketch, 64 - this.precision.p));
    const registers = 2 ** this.precision.sp;
    const used = new Set([...sketch].map((entry) => Math.floor(entry / RANKS))).size;
    return Math.round(registers * Math.log(registers / (registers - used)));
  }

  #addEntry(sketch: Sketch, entry: number): Sketch {
    const { p, sp } = this.precision;
    if (sketch instanceof Set) {
      const fits = sketch.add(entry).size <= Math.min(2 ** p / 4, MAX_SPARSE_ENTRIES);
      return fits ? sketch : this.merge(new Uint8Array(2 ** p), sketch);
    }
    const sparseIndex = Math.floor(entry / RANKS);
    const between = sparseIndex % 2 ** (sp - p);
    const rank = between > 0 ? Math.clz32(between) - (32 - (sp - p)) + 1 : sp - p + (entry % RANKS);
    const index = sparseIndex >>> (sp - p);
    if (rank > sketch[index]) sketch[index] = rank;
    return sketch;
  }
}

/** The correction for saturated registers is left out: with 64 bits of hash, no real count reaches them. */
function denseEstimate(registers: Uint8Array, rankBits: number): number {
  const { length } = registers;
  const counts = new Array<number>(rankBits + 2).fill(0);
  for (const rank of registers) counts[rank]++;
  if (counts[0] === length) return 0;
  let harmonic = 0;
  for (let rank = rankBits + 1; rank >= 1; rank--) harmonic = (harmonic + counts[rank]) / 2;
  return (length * length) / (2 * Math.LN2) / (harmonic + length * sigma(counts[0] / length));
}

/** x + the sum over k ≥ 1 of x^(2^k) · 2^(k-1), for the share x < 1 of registers that are empty. */
function sigma(share: number): number {
  let sum = share;
  for (let [power, weight] = [share * share, 1]; power > 0; power *= power, weight *= 2) sum += power * weight;
  return sum;
}
