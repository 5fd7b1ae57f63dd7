import type { IncomingMessage } from 'node:http';
import { chunksOf } from './exchange.js';
import { SILENCE_MS } from './schedulers.js';

/** Keeps a stream that breaks as soon as it opens from becoming a busy loop. */
export const RECONNECT_PAUSE_MS = 50;

/** The whole lines that are not empty, until the reply ends or breaks. */
export async function* linesOf(reply: IncomingMessage): AsyncGenerator<string> {
  const chunks = chunksOf(reply, SILENCE_MS);
  const nextChunk = (): Promise<Buffer | void> =>
    chunks.next().then(
      ({ value }) => value as Buffer | undefined,
      () => {},
    );
  let partial: Buffer[] = [];
  try {
    for (let chunk; (chunk = await nextChunk());) {
      const end = chunk.lastIndexOf('\n') + 1;
      if (end > 0) {
        const lines = Buffer.concat([...partial, chunk.subarray(0, end)])
          .toString()
          .split('\n');
        partial = [];
        yield* lines.filter(Boolean);
      }
      partial.push(chunk.subarray(end));
    }
  } finally {
    // Reading the last few bytes of a finished reply lets its connection serve the next request.
    if (reply.complete) while (await nextChunk());
    await chunks.return(undefined);
  }
}
