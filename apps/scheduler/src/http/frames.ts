import { splitFrames } from '#plan';

/** A body of frames, of which the first is JSON that describes the rest. `undefined` if it is anything else. */
export function readFrames(body: unknown): { head: unknown; frames: Uint8Array[] } | undefined {
  if (!Buffer.isBuffer(body)) return undefined;
  try {
    const [head, ...frames] = splitFrames(body);
    return { head: JSON.parse(new TextDecoder().decode(head)), frames };
  } catch {
    return undefined;
  }
}
