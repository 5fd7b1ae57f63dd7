import type { StreamClaim, StreamView } from '#plan';
import type { Querier } from '#postgres-client';
import {
  claimStream,
  deleteStream,
  type Holder,
  type NumberedSave,
  saveStream,
  selectPiece,
  selectStreams,
} from './sql/streams.js';

/** The offsets, state and reports of all streams. */
export class StreamTable {
  constructor(private readonly query: Querier) {}

  claim(holder: Holder): Promise<StreamClaim> {
    return this.query(claimStream, holder);
  }

  save(holder: Holder, save: NumberedSave): ReturnType<typeof saveStream> {
    return this.query(saveStream, holder, save);
  }

  piece(name: string, key: string): Promise<Buffer | undefined> {
    return this.query(selectPiece, name, key);
  }

  list(name?: string): Promise<StreamView[]> {
    return this.query(selectStreams, name);
  }

  remove(name: string): Promise<void> {
    return this.query(deleteStream, name);
  }
}
