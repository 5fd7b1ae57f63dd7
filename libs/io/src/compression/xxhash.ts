/** XXH64 of a stream, which is the checksum of a zstd frame. V8 keeps bigints that are cut to 64 bits in registers. */

const [P1, P2, P3] = [0x9e3779b185ebca87n, 0xc2b2ae3d27d4eb4fn, 0x165667b19e3779f9n];
const [P4, P5] = [0x85ebca77c2b2ae63n, 0x27d4eb2f165667c5n];
const STRIPE_BYTES = 32;

const cut = (value: bigint): bigint => BigInt.asUintN(64, value);
const rotate = (value: bigint, bits: bigint): bigint => cut((cut(value) << bits) | (cut(value) >> (64n - bits)));
const round = (lane: bigint, word: bigint): bigint => cut(rotate(lane + word * P2, 31n) * P1);

/** The same as `round`, written out with the constants that V8 needs to see. */
function absorb(lanes: BigUint64Array, words: BigUint64Array, count: number): void {
  for (let at = 0; at < count; at++) {
    const sum = BigInt.asUintN(64, lanes[at & 3] + BigInt.asUintN(64, words[at] * 0xc2b2ae3d27d4eb4fn));
    const rotated = BigInt.asUintN(64, BigInt.asUintN(64, sum << 31n) | BigInt.asUintN(64, sum >> 33n));
    lanes[at & 3] = BigInt.asUintN(64, rotated * 0x9e3779b185ebca87n);
  }
}

export class XxHash64 {
  readonly #lanes = BigUint64Array.of(P1 + P2, P2, 0n, -P1);
  readonly #words = new BigUint64Array(512);
  readonly #bytes = Buffer.from(this.#words.buffer);
  #held = 0;
  #length = 0;

  update(piece: Uint8Array): void {
    this.#length += piece.length;
    for (let at = 0; at < piece.length;) {
      const part = piece.subarray(at, (at += this.#bytes.length - this.#held));
      this.#bytes.set(part, this.#held);
      if ((this.#held += part.length) < this.#bytes.length) return;
      absorb(this.#lanes, this.#words, this.#words.length);
      this.#held = 0;
    }
  }

  /** It ends the stream. */
  digest(): bigint {
    const [lanes, bytes, end] = [this.#lanes, this.#bytes, this.#held];
    let at = end - (end % STRIPE_BYTES);
    absorb(lanes, this.#words, at / 8);
    let hash = P5;
    if (this.#length >= STRIPE_BYTES) {
      hash = rotate(lanes[0], 1n) + rotate(lanes[1], 7n) + rotate(lanes[2], 12n) + rotate(lanes[3], 18n);
      for (const lane of lanes) hash = cut((hash ^ round(0n, lane)) * P1 + P4);
    }
    hash += BigInt(this.#length);
    for (; at + 8 <= end; at += 8) hash = rotate(hash ^ round(0n, bytes.readBigUInt64LE(at)), 27n) * P1 + P4;
    for (; at + 4 <= end; at += 4) hash = rotate(hash ^ (BigInt(bytes.readUInt32LE(at)) * P1), 23n) * P2 + P3;
    for (; at < end; at++) hash = rotate(hash ^ (BigInt(bytes[at]) * P5), 11n) * P1;
    hash = cut(hash);
    hash = cut((hash ^ (hash >> 33n)) * P2);
    hash = cut((hash ^ (hash >> 29n)) * P3);
    return hash ^ (hash >> 32n);
  }
}
