import type { StateCommit, StateLink, StreamClaim, StreamRecord, StreamSave } from '#plan';
import type { ByteStore, Kept } from '../byte-store.js';
import { type LocalStream, type Logs, spentOf } from './local-stream.js';

/** A stream that lasts only as long as this object. Its state overflows to temporary files. */
export class MemoryStreamStore implements LocalStream {
  readonly logs: MemoryLogs;
  #record?: StreamRecord;
  #held = false;
  #refusals = 0;

  constructor(bytes: ByteStore) {
    this.logs = new MemoryLogs(bytes);
  }

  /** Its holder is in this process, so it is alive, and each refusal says so. */
  async claim(): Promise<StreamClaim> {
    if (this.#held) return { granted: false, heardAt: String(this.#refusals++) };
    this.#held = true;
    return { granted: true, record: this.#record };
  }

  async read(): Promise<undefined> {}

  async save({ record, state, report }: StreamSave): Promise<void> {
    this.#record = record ?? this.#record;
    if (state) await this.logs.spend(state);
    if (report) this.#held = report.status === 'running';
  }
}

class MemoryLogs implements Logs {
  readonly #logs = new Map<string, Map<string, { link: StateLink; kept: Kept }>>();

  constructor(private readonly bytes: ByteStore) {}

  async write(log: string, link: StateLink, bytes: Uint8Array): Promise<void> {
    const [kept] = await this.bytes.put([bytes]);
    if (!this.#logs.has(log)) this.#logs.set(log, new Map());
    this.#logs.get(log)!.set(link.id, { link, kept });
  }

  async list(log: string): Promise<StateLink[]> {
    return Array.from(this.#logs.get(log)?.values() ?? [], ({ link }) => link);
  }

  async read(log: string, { id }: StateLink): Promise<Uint8Array | undefined> {
    const piece = this.#logs.get(log)?.get(id);
    return piece && this.bytes.get(piece.kept);
  }

  async spend(commit: StateCommit): Promise<void> {
    for (const [log, before] of spentOf(commit, commit.only ? [...this.#logs.keys()] : [])) {
      const pieces = this.#logs.get(log) ?? new Map<string, { kept: Kept }>();
      for (const [id, { kept }] of pieces) if (id < before && pieces.delete(id)) this.bytes.free(kept);
      if (pieces.size === 0) this.#logs.delete(log);
    }
  }
}
