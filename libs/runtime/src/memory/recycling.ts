/** Tables hand their buffers on to later ones, since zeroing a used buffer is far cheaper than touching a fresh one. */

const MIN_BYTES = 64 * 1024;
const MAX_KEPT_OF_A_SIZE = 4;

/** By size. They are held weakly, so that a thread which needs the memory gets it back. */
const spare = new Map<number, WeakRef<ArrayBuffer>[]>();

/** `bytes` should be a power of two, so that sizes recur. */
export function zeroedBuffer(bytes: number): ArrayBuffer {
  for (const kept = spare.get(bytes) ?? []; kept.length > 0;) {
    const buffer = kept.pop()!.deref();
    if (buffer) return new Uint8Array(buffer).fill(0).buffer;
  }
  return new ArrayBuffer(bytes);
}

/** The array must not be used again. */
export function recycle({ buffer }: { buffer: ArrayBuffer }): void {
  if (buffer.byteLength < MIN_BYTES) return;
  spare.set(
    buffer.byteLength,
    [...(spare.get(buffer.byteLength) ?? []), new WeakRef(buffer)].slice(-MAX_KEPT_OF_A_SIZE),
  );
}
