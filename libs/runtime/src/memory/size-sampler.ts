import { estimateSize } from '#codec';

/** Prime, so that it does not fall in step with rows that repeat. */
const MAX_GAP = 61;
const SAMPLED_BYTES = 64 * 1024;

/** Estimates the heap that a growing run of rows takes, by measuring a few. Large rows are all measured. */
export class SizeSampler {
  bytes = 0;
  #rowBytes = 0;
  #gap = 0;
  #untilSample = 0;

  add(key: unknown, value: unknown): void {
    if (this.#untilSample-- === 0) this.#sample(key, value);
    this.bytes += this.#rowBytes;
  }

  addAll(values: unknown[]): void {
    for (let row = 0; row < values.length;) {
      this.add(undefined, values[row++]);
      const skipped = Math.min(this.#untilSample, values.length - row);
      this.bytes += skipped * this.#rowBytes;
      this.#untilSample -= skipped;
      row += skipped;
    }
  }

  #sample(key: unknown, value: unknown): void {
    this.#rowBytes = (key === undefined ? 0 : estimateSize(key)) + estimateSize(value) + 8;
    this.#gap = Math.min(2 * this.#gap + 1, MAX_GAP, Math.ceil(SAMPLED_BYTES / this.#rowBytes));
    this.#untilSample = this.#gap - 1;
  }
}
