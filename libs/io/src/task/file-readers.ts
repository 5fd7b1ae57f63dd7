import { closeSync, fstatSync, openSync, readSync } from 'node:fs';
import { asBuffer, inPieces, PIECE_BYTES } from '../bytes.js';
import type { FileReader, InputFile } from '../formats.js';
import { changed, ioError, isMissing, notRegularFile, SHARED_PATH_HINT, vanished } from '../fs/errors.js';
import { isReplaced, READ_FLAGS } from '../fs/local.js';
import { isRemote } from '../fs/locations.js';
import type { Remote } from '../remote.js';

const MAX_REQUEST_BYTES = 8 * 1024 * 1024;

export function openFile(file: InputFile, remote: Remote): FileReader {
  return isRemote(file.path) ? new RemoteReader(file, remote) : new LocalReader(file);
}

class LocalReader implements FileReader {
  readonly path: string;
  readonly size: number;
  readonly #version?: string;
  #fd?: number;

  constructor({ path, size, version }: InputFile) {
    [this.path, this.size, this.#version] = [path, size, version];
  }

  read(position: number, length: number): Buffer {
    const bytes = Buffer.allocUnsafeSlow(Math.max(0, Math.min(length, this.size - position)));
    try {
      for (let done = 0; done < bytes.length;) {
        const count = readSync(this.#open(), bytes, done, bytes.length - done, position + done);
        if (count === 0) throw changed(this.path, 'is shorter');
        done += count;
      }
    } catch (cause) {
      throw isMissing(cause) ? vanished(this.path, SHARED_PATH_HINT) : ioError('read', this.path, cause);
    }
    return bytes;
  }

  *chunks(start = 0): Generator<Buffer> {
    for (let position = start; position < this.size; position += PIECE_BYTES) yield this.read(position, PIECE_BYTES);
  }

  close(): void {
    if (this.#fd !== undefined) closeSync(this.#fd);
    this.#fd = undefined;
  }

  #open(): number {
    if (this.#fd !== undefined) return this.#fd;
    const stats = fstatSync((this.#fd = openSync(this.path, READ_FLAGS)));
    const isOther = this.#version !== undefined && isReplaced(this.#version, stats);
    if (stats.isFile() && stats.size >= this.size && !isOther) return this.#fd;
    this.close();
    if (!stats.isFile()) throw notRegularFile(this.path);
    throw changed(this.path, stats.size < this.size ? 'is shorter' : 'has other contents');
  }
}

class RemoteReader implements FileReader {
  readonly path: string;
  readonly size: number;
  /** Formats look at a file's start more than once. */
  #head?: Buffer;

  constructor(
    private readonly file: InputFile,
    private readonly remote: Remote,
  ) {
    [this.path, this.size] = [file.path, file.size];
  }

  read(position: number, length: number): Buffer {
    if (position + length > PIECE_BYTES) return this.#request(position, length)();
    return (this.#head ??= this.#request(0, PIECE_BYTES)()).subarray(position, position + length);
  }

  /** Requests grow, so that a reader that stops early has cost little. The next is sent before this one is used. */
  *chunks(start = 0, likelyEnd = this.size): Generator<Buffer> {
    let [position, length] = [start, PIECE_BYTES];
    if (start < PIECE_BYTES) {
      yield* inPieces([this.read(start, PIECE_BYTES - start)]);
      position = PIECE_BYTES;
    }
    const next = (): (() => Buffer) => {
      length = Math.min(4 * length, MAX_REQUEST_BYTES, Math.abs(likelyEnd - position) + PIECE_BYTES);
      return this.#request((position += length) - length, length);
    };
    for (let ahead: (() => Buffer) | undefined; ahead || position < this.size;) {
      const bytes = (ahead ?? next())();
      ahead = position < Math.min(likelyEnd, this.size) ? next() : undefined;
      yield* inPieces([bytes]);
    }
  }

  close(): void {
    this.#head = undefined;
  }

  #request(position: number, wanted: number): () => Buffer {
    const length = Math.min(wanted, this.size - position);
    if (length <= 0) return () => Buffer.alloc(0);
    const answer = this.remote.start('read', this.path, this.file.version, position, length);
    return () => asBuffer(answer());
  }
}
