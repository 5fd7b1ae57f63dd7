import { BLOB_PART_BYTES, type BlobPart, blobParts, joinFrames } from '#plan';

const MAX_PARTS_PER_REQUEST = 100;

/** The bodies of the requests that upload `blobs`. In each, a frame that lists the parts comes before theirs. */
export function* uploadBodies(blobs: Map<string, Uint8Array>): Generator<Uint8Array> {
  let batch: BlobPart[] = [];
  let batchBytes = 0;
  for (const [key, whole] of blobs) {
    const parts = blobParts(whole);
    for (const [part, bytes] of parts.entries()) {
      batch.push({ key, part, parts: parts.length, bytes });
      batchBytes += bytes.length;
      if (batchBytes < BLOB_PART_BYTES && batch.length < MAX_PARTS_PER_REQUEST) continue;
      yield bodyOf(batch);
      [batch, batchBytes] = [[], 0];
    }
  }
  if (batch.length > 0) yield bodyOf(batch);
}

function bodyOf(batch: BlobPart[]): Uint8Array {
  const listing = JSON.stringify(batch.map(({ key, part, parts }) => ({ key, part, parts })));
  return joinFrames([Buffer.from(listing), ...batch.map(({ bytes }) => bytes)]);
}
