import { Mutex } from '#async';
import { packagesInUse } from '#closure';
import { MillraceError } from '#plan';
import { archiveKey, type Contents, manifestKey, manifestOf, pack, type ShippedFile } from '#runtime';
import type { Shipper } from './shipper.js';

/** The packages and files that a driver sends to executors that ask. It sends nothing that its plans do not name. */
export class Supplies {
  readonly #files = new Map<string, ShippedFile>();
  readonly #archives = new Map<string, { hash: string; contents: Contents }>();
  /** By the context's id on the scheduler, and the blob's key. */
  readonly #sent = new Map<string, Promise<void>>();
  readonly #mutex = new Mutex();

  constructor(private readonly shipper: Shipper) {}

  /** False if it has been added already. */
  addFile(file: ShippedFile, contents: Contents): boolean {
    const known = this.#files.get(file.name);
    if (known && known.hash !== file.hash) {
      const message = `addFile: ${known.path} was added as ${file.name} already, with other contents. Give this one another name.`;
      throw new MillraceError('MILLRACE_INVALID_ARGUMENT', message);
    }
    this.#files.set(file.name, file);
    this.#archives.set(archiveKey(file.hash), { hash: file.hash, contents });
    return !known;
  }

  /** Each blob is sent once, and one at a time, so that only one is in memory. */
  async send(context: string, keys: string[]): Promise<void> {
    const sending = keys.map((key) => {
      const id = `${context} ${key}`;
      if (!this.#sent.has(id)) {
        const sent = this.#mutex.take(async () => this.shipper.upload(key, await this.#blobOf(key)));
        this.#sent.set(id, sent);
        sent.catch(() => this.#sent.delete(id));
      }
      return this.#sent.get(id)!;
    });
    await Promise.all(sending);
  }

  async #blobOf(key: string): Promise<Uint8Array> {
    const archive = this.#archives.get(key);
    if (archive) return pack(archive.contents, archive.hash);
    const wanted = [...packagesInUse()].find((installed) => manifestKey(installed) === key);
    if (!wanted)
      throw new MillraceError('MILLRACE_NOT_FOUND', `An executor asked for ${key}, which this program does not use.`);
    const [manifest, contents] = await manifestOf(wanted);
    for (const [hash, own] of contents) this.#archives.set(archiveKey(hash), { hash, contents: own });
    return Buffer.from(JSON.stringify(manifest));
  }
}
