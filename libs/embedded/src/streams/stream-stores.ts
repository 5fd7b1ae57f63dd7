import { isRemote } from '#io';
import {
  MillraceError,
  STATE_READ_BYTES,
  stateIsGone,
  type StateLink,
  type StateStore,
  type StreamSave,
  type StreamStore,
} from '#plan';
import type { ByteStore } from '../byte-store.js';
import { FolderStreamStore } from './folder-store.js';
import type { LocalStream, Logs } from './local-stream.js';
import { MemoryStreamStore } from './memory-store.js';

const hasEnded = ({ report }: StreamSave): boolean => report !== undefined && report.status !== 'running';

/** Where the streams of one embedded context are kept. */
export class StreamStores implements StateStore {
  readonly #inMemory = new Map<string, MemoryStreamStore>();
  /** Those of the queries that run, by their places. */
  readonly #open = new Map<string, Logs>();
  #places = 0;

  constructor(private readonly bytes: ByteStore) {}

  open(name: string, checkpointDir: string | undefined, onSaved: (save: StreamSave) => void): StreamStore {
    return this.#opened(this.#storeOf(name, checkpointDir), onSaved);
  }

  openTemporary(): StreamStore {
    const store = new MemoryStreamStore(this.bytes);
    return this.#opened(store, (save) => void (hasEnded(save) && store.logs.spend({ heads: [], spent: [], only: [] })));
  }

  async write(place: string, log: string, link: StateLink, bytes: Uint8Array): Promise<void> {
    await this.#logsAt(place).write(log, link, bytes);
  }

  async list(place: string, log: string, first: string, last: string): Promise<StateLink[]> {
    return (await this.#logsAt(place).list(log)).filter(({ id }) => id >= first && id <= last);
  }

  async read(place: string, log: string, links: StateLink[]): Promise<Uint8Array[]> {
    const pieces: Uint8Array[] = [];
    for (let bytes = 0; pieces.length < links.length && bytes < STATE_READ_BYTES; bytes += pieces.at(-1)!.length) {
      const piece = await this.#logsAt(place).read(log, links[pieces.length]);
      if (!piece) break;
      pieces.push(piece);
    }
    return pieces;
  }

  #logsAt(place: string): Logs {
    if (!this.#open.has(place)) throw stateIsGone();
    return this.#open.get(place)!;
  }

  #opened(store: LocalStream, onSaved: (save: StreamSave) => void): StreamStore {
    const place = String(this.#places++);
    return {
      place,
      claim: async () => {
        const claim = await store.claim();
        if (claim.granted) this.#open.set(place, store.logs);
        return claim;
      },
      read: (piece) => store.read(piece),
      save: async (save) => {
        if (hasEnded(save)) this.#open.delete(place);
        await store.save(save);
        onSaved(save);
      },
    };
  }

  #storeOf(name: string, checkpointDir: string | undefined): LocalStream {
    if (checkpointDir === undefined) {
      if (!this.#inMemory.has(name)) this.#inMemory.set(name, new MemoryStreamStore(this.bytes));
      return this.#inMemory.get(name)!;
    }
    if (!isRemote(checkpointDir)) return new FolderStreamStore(checkpointDir, name);
    throw new MillraceError(
      'MILLRACE_INVALID_ARGUMENT',
      'An embedded stream keeps its offsets and state on a disk. Give setCheckpointDir a local path, or use a cluster.',
    );
  }
}
