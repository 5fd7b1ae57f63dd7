import { isRemote } from '#io';
import { MillraceError, type StreamStore } from '#plan';
import type { Watcher } from '../watcher.js';
import { FolderStreamStore } from './folder-store.js';
import { MemoryStreamStore } from './memory-store.js';

/** Where the streams of one embedded context are kept. */
export class StreamStores {
  readonly #inMemory = new Map<string, MemoryStreamStore>();

  constructor(
    private readonly program: string,
    private readonly watcher?: Watcher,
  ) {}

  open(name: string, checkpointDir: string | undefined): StreamStore {
    const store = this.#storeOf(name, checkpointDir);
    const known = { name, program: this.program, startedAt: new Date().toISOString() };
    return {
      claim: () => store.claim(),
      read: (piece) => store.read(piece),
      save: async (save) => {
        await store.save(save);
        const stream = save.report && { ...known, ...save.report, updatedAt: new Date().toISOString() };
        if (stream) this.watcher?.tell({ type: 'stream', stream });
      },
    };
  }

  #storeOf(name: string, checkpointDir: string | undefined): StreamStore {
    if (checkpointDir === undefined) {
      if (!this.#inMemory.has(name)) this.#inMemory.set(name, new MemoryStreamStore());
      return this.#inMemory.get(name)!;
    }
    if (!isRemote(checkpointDir)) return new FolderStreamStore(checkpointDir, name);
    throw new MillraceError(
      'MILLRACE_INVALID_ARGUMENT',
      'An embedded stream keeps its offsets and state on a disk. Give setCheckpointDir a local path, or use a cluster.',
    );
  }
}
