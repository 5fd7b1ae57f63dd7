import type { StreamClaim, StreamRecord, StreamSave, StreamStore } from '#plan';

/** A stream's record that lasts only as long as this object. */
export class MemoryStreamStore implements StreamStore {
  #record?: StreamRecord;
  #pieces = new Map<string, Uint8Array>();
  #held = false;
  #refusals = 0;

  /** Its holder is in this process, so it is alive, and each refusal says so. */
  async claim(): Promise<StreamClaim> {
    if (this.#held) return { granted: false, heardAt: String(this.#refusals++) };
    this.#held = true;
    return { granted: true, record: this.#record };
  }

  async read(piece: string): Promise<Uint8Array | undefined> {
    return this.#pieces.get(piece);
  }

  async save({ pieces = new Map(), record, report }: StreamSave): Promise<void> {
    if (record) {
      this.#pieces = new Map(record.pieces.map((key) => [key, pieces.get(key) ?? this.#pieces.get(key)!]));
      this.#record = record;
    }
    if (report) this.#held = report.status === 'running';
  }
}
