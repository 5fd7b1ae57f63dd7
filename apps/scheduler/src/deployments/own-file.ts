import { statSync } from 'node:fs';
import { join } from 'node:path';
import { bundleInPlace, versionOf } from '#jobs/bundles';
import type { Bundle } from '#plan/bundles';
import { type Contents, hashOf, pack } from '#runtime/shipping';

/** The scheduler's `--jobs` file and its imports, as they were when it started. */
export class OwnFile {
  readonly id: string;
  /** Of the files, when they last had their first contents. `undefined` once they have had others. */
  #stamps: string | undefined = '';

  private constructor(
    readonly path: string,
    readonly bundle: Bundle,
    readonly archive: Uint8Array,
    private readonly contents: Contents,
  ) {
    this.id = versionOf(bundle);
  }

  static async read(path: string): Promise<OwnFile> {
    const { bundle, archives } = await bundleInPlace(path);
    const contents = archives.get(bundle.files)!;
    return new OwnFile(join(contents.root, bundle.entry), bundle, await pack(contents, bundle.files), contents);
  }

  /** Whether the disk still has them. */
  get isIntact(): boolean {
    if (this.#stamps === undefined) return false;
    try {
      const { root, listing } = this.contents;
      const stats = listing.map(([path]) => statSync(join(root, path)));
      const stamps = stats.map(({ ino, size, ctimeMs }) => `${ino} ${size} ${ctimeMs}`).join();
      this.#stamps = stamps === this.#stamps || hashOf(this.contents) === this.bundle.files ? stamps : undefined;
    } catch {
      this.#stamps = undefined; // One has gone.
    }
    return this.#stamps !== undefined;
  }
}
