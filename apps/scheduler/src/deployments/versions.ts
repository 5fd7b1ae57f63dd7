import { existsSync } from 'node:fs';
import { Mutex } from '#async';
import type { DeploymentStore, Version } from '#cluster-store';
import { BundleFolders, type Installed } from '#jobs/bundles';
import { type Log, MillraceError } from '#plan';
import { DriverProcess } from '../registered/driver-process.js';
import type { OwnFile } from './own-file.js';

type Code = Pick<Version, 'id' | 'bundle'>;

/** Starts processes that hold one known version of the jobs file, whatever has become of that file on the disk. */
export class Versions {
  readonly #folders = new BundleFolders();
  readonly #installed = new Map<string, Installed>();
  readonly #installing = new Mutex();
  readonly #loading = new Set<DriverProcess>();
  #own: OwnFile | undefined;
  #closed = false;

  /** `host` is the script that loads a jobs file and speaks to the scheduler. */
  constructor(
    private readonly host: string,
    private readonly store: DeploymentStore,
    private readonly log: Log,
  ) {}

  /** That version then runs where it lies, for as long as it is unchanged there. */
  runInPlace(own: OwnFile): void {
    this.#own = own;
  }

  async find(id: string): Promise<Code> {
    const code = id === this.#own?.id ? this.#own : await this.store.version(id);
    if (code) return code;
    const message = `There is no version ${id} of the jobs file. \`millrace jobs versions\` lists those that are kept.`;
    throw new MillraceError('MILLRACE_NOT_FOUND', message);
  }

  /** Whether a module that the process has yet to load would be of its version too. */
  isSound({ file }: DriverProcess): boolean {
    return file.path !== this.#own?.path || this.#own.isIntact;
  }

  async start(code: Code): Promise<DriverProcess> {
    const inPlace = code.id === this.#own?.id && this.#own.isIntact;
    const installed = inPlace ? { path: this.#own!.path } : await this.#installing.take(() => this.#install(code));
    if (this.#closed) throw new MillraceError('MILLRACE_UNAVAILABLE', 'This scheduler is stopping.');
    const name = inPlace ? installed.path : `${code.bundle.entry}, in version ${code.id},`;
    const process = new DriverProcess({ ...installed, host: this.host, name, version: code.id }, this.log);
    this.#loading.add(process);
    try {
      await process.load();
      if (this.isSound(process)) return process;
    } catch (error) {
      if (this.isSound(process)) throw error;
    } finally {
      this.#loading.delete(process);
    }
    process.kill();
    return this.start(code);
  }

  stopLoading(): void {
    this.#closed = true;
    for (const process of this.#loading) process.kill();
  }

  async close(): Promise<void> {
    this.stopLoading();
    await this.#installing.take(() => this.#folders.close());
  }

  async #install({ id, bundle }: Code): Promise<Installed> {
    const known = this.#installed.get(id);
    // Whatever tidies a machine's temporary files may have taken it.
    if (known && existsSync(known.path)) return known;
    if (id === this.#own?.id) {
      const remedy = 'To use the new one, run `millrace jobs deploy`, or restart the scheduler.';
      this.log.warn(
        { version: id },
        `${this.#own.path} or an import has changed. Jobs run on a copy of the old. ${remedy}`,
      );
    }
    let last = '';
    try {
      const installed = await this.#folders.install(id, bundle, (hash) => this.#read((last = hash)));
      this.#installed.set(id, installed);
      return installed;
    } catch (error) {
      // The next deployment then sends it again.
      if (/^(Z_|MILLRACE_CORRUPT_DATA)/.test(String((error as MillraceError).code))) {
        await this.store.removeArchive(last);
        throw new MillraceError('MILLRACE_CORRUPT_DATA', `A part of version ${id} is damaged. Deploy it again.`, {
          cause: error,
        });
      }
      throw error;
    }
  }

  async #read(hash: string): Promise<Uint8Array> {
    const archive = hash === this.#own?.bundle.files ? this.#own.archive : await this.store.readArchive(hash);
    if (archive) return archive;
    throw new MillraceError(
      'MILLRACE_INVALID_JOBS_FILE',
      `The archive ${hash} has not been sent. Deploy the file again.`,
    );
  }
}
