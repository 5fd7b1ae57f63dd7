import { type DefinitionView, type Log, MillraceError, RequestError } from '#plan';
import type { JobRequest } from '#plan/requests';
import { DriverProcess, type JobsFile } from './driver-process.js';

const CHECK_MS = 5000;

/** What the jobs file defines. A schema is the user's code, so a process of its own checks each request. */
export class Catalog {
  definitions: DefinitionView[] = [];
  #process: DriverProcess | undefined;
  #turn: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly file: JobsFile | undefined,
    private readonly log: Log,
  ) {}

  async open(): Promise<void> {
    if (!this.file) return;
    this.#process = new DriverProcess(this.file, this.log);
    this.definitions = await this.#process.load();
  }

  /** Rejects with a `RequestError` if the job is unknown, or its schema refuses the parameters. */
  check(request: JobRequest): Promise<void> {
    const result = this.#turn.then(() => this.#check(request));
    this.#turn = result.catch(() => {});
    return result;
  }

  close(): void {
    this.#process?.kill();
  }

  async #check({ job, params }: JobRequest): Promise<void> {
    if (!this.file) {
      const message = 'The scheduler has no registered jobs. Start it with --jobs FILE.';
      throw new RequestError('MILLRACE_UNKNOWN_JOB', message, 'job');
    }
    if (!this.#process || this.#process.exit) await this.#reopen();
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
    const message = `The process that checked these parameters ${process.exit ?? 'crashed'}. Check the job's schema.`;
    throw new RequestError('MILLRACE_INVALID_PARAMS', message, 'params');
  }

  /** A file that no longer loads is no fault of the request, which may be sent again. */
  async #reopen(): Promise<void> {
    try {
      await this.open();
    } catch (error) {
      throw new MillraceError('MILLRACE_UNAVAILABLE', (error as Error).message);
    }
  }
}
