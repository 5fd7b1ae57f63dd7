import { Mutex } from '#async';
import type { Version } from '#cluster-store';
import { messageOf, MillraceError, RequestError } from '#plan';
import type { JobRequest } from '#plan/requests';
import type { Versions } from '../deployments/versions.js';
import type { DriverProcess } from './driver-process.js';

const CHECK_MS = 5000;

/** Checks requests against what a jobs file defines. A schema is the user's code, so it runs in a process of its own. */
export class Catalog {
  readonly #mutex = new Mutex();
  #process: DriverProcess | undefined;
  #closed = false;

  constructor(private readonly versions: Versions) {}

  /** Takes over a process that has loaded its file. */
  use(process: DriverProcess): Promise<void> {
    return this.#mutex.take(async () => this.#keep(process));
  }

  /** Rejects with a `RequestError` if the job is unknown, or its schema refuses the parameters. */
  check(version: Version, request: Pick<JobRequest, 'job' | 'params'>): Promise<void> {
    return this.#mutex.take(() => this.#check(version, request));
  }

  close(): void {
    this.#closed = true;
    this.#process?.kill();
  }

  async #check(version: Version, { job, params }: Pick<JobRequest, 'job' | 'params'>): Promise<void> {
    if (this.#process?.file.version !== version.id || this.#process.exit) await this.#reopen(version);
    const process = this.#process!;
    process.send({ type: 'check', job, params });
    const answer = await process.receive(CHECK_MS);
    if (answer?.type === 'checked') {
      const { objection } = answer;
      if (objection) throw new RequestError(objection.code, objection.message, objection.field);
      return;
    }
    process.kill();
    this.#process = undefined;
    if (this.#closed) throw new MillraceError('MILLRACE_UNAVAILABLE', 'This scheduler is stopping.');
    const message = `The process that checked these parameters ${process.exit ?? 'crashed'}. Check the job's schema.`;
    throw new RequestError('MILLRACE_INVALID_PARAMS', message, 'params');
  }

  /** A file that no longer loads is no fault of the request, which may be sent again. */
  async #reopen(version: Version): Promise<void> {
    try {
      this.#keep(await this.versions.start(version));
    } catch (error) {
      throw new MillraceError('MILLRACE_UNAVAILABLE', messageOf(error));
    }
  }

  #keep(process: DriverProcess): void {
    this.#process?.kill();
    this.#process = process;
    if (this.#closed) process.kill();
  }
}
