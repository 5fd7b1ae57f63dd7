import { randomUUID } from 'node:crypto';
import { closeSync, openSync, readSync, unlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { decodeBlock, encodeBlock, estimateSize, rowsOf } from '#codec';
import { ioError } from '../fs/errors.js';

const MEMORY_BYTES = 32 * 1024 * 1024;

interface Waiting {
  /** The start and length of each block in the file, in turn. */
  blocks: number[];
  rows: unknown[];
}

/** Rows that wait, by key and in order, in memory and then in one temporary file. */
export class Backlog<Key> {
  readonly #waiting = new Map<Key, Waiting>();
  readonly #path = join(tmpdir(), `millrace-rows-${randomUUID()}`);
  #fd?: number;
  #fileBytes = 0;
  #heldBytes = 0;

  constructor(private readonly memoryBytes = MEMORY_BYTES) {}

  add(key: Key, rows: unknown[]): void {
    const waiting = this.#waiting.get(key) ?? this.#waiting.set(key, { blocks: [], rows: [] }).get(key)!;
    for (const row of rows) waiting.rows.push(row);
    if ((this.#heldBytes += rows.length * estimateSize(rows[0])) > this.memoryBytes) this.#spill();
  }

  /** Gives a key's rows, in batches, and forgets them. */
  *take(key: Key): Generator<unknown[]> {
    const { blocks, rows } = this.#waiting.get(key)!;
    this.#waiting.delete(key);
    for (let at = 0; at < blocks.length; at += 2) {
      const bytes = Buffer.allocUnsafeSlow(blocks[at + 1]);
      this.#withFile((fd) => readSync(fd, bytes, 0, bytes.length, blocks[at]));
      yield rowsOf(decodeBlock(bytes));
    }
    if (rows.length > 0) yield rows;
  }

  close(): void {
    if (this.#fd !== undefined) closeSync(this.#fd);
    this.#fd = undefined;
  }

  #spill(): void {
    for (const { blocks, rows } of this.#waiting.values()) {
      if (rows.length === 0) continue;
      const bytes = encodeBlock(rows.splice(0));
      this.#withFile((fd) => writeFileSync(fd, bytes));
      blocks.push(this.#fileBytes, bytes.length);
      this.#fileBytes += bytes.length;
    }
    this.#heldBytes = 0;
  }

  /** The file has no name once it is open, so it goes even if its thread is killed. */
  #withFile(work: (fd: number) => unknown): void {
    try {
      if (this.#fd === undefined) {
        this.#fd = openSync(this.#path, 'wx+', 0o600);
        unlinkSync(this.#path);
      }
      work(this.#fd);
    } catch (cause) {
      throw ioError('use the temporary file', this.#path, cause);
    }
  }
}
