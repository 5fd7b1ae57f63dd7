import { createHash } from 'node:crypto';
import { inlineBytes, inlinePayload } from '#plan';

const MAX_INLINE_BYTES = 8 * 1024;

/** Bytes that tasks need. A few travel inside the plan; more are a blob, named by its content and uploaded once. */
export type Parcel = { payload: { inline: string } } | { payload: { blob: string }; bytes: Uint8Array };

export function parcelOf(bytes: Uint8Array, maxInlineBytes = MAX_INLINE_BYTES): Parcel {
  if (bytes.length <= maxInlineBytes) return { payload: inlinePayload(bytes) };
  return { payload: { blob: createHash('sha256').update(bytes).digest('base64url') }, bytes };
}

export function bytesOf(parcel: Parcel): Uint8Array {
  return 'bytes' in parcel ? parcel.bytes : inlineBytes(parcel.payload);
}
