import { EmbeddedJobs } from '#jobs';
import type { JobsClient } from '#plan';
import type { ContextOptions } from '#rdd';
import { Context } from '#streams';
import { RemoteJobs } from '#remote';
import type { MillraceOptions } from './options.js';

/** One registration's context and jobs. Nothing is made until it is asked for, so an overridden context starts no thread. */
export class Connection {
  readonly jobs: JobsClient;
  /** Absent when embedded. */
  readonly remote: RemoteJobs | undefined;
  closed = false;
  readonly #contextOptions: ContextOptions;
  #context: Context | undefined;

  constructor({ jobs, maxRunningJobs, maxQueuedJobs, schedulesFile, ...context }: MillraceOptions) {
    const { url = process.env.MILLRACE_URL, token = process.env.MILLRACE_TOKEN, onWarning } = context;
    this.#contextOptions = { progress: false, ...context };
    this.remote = url ? new RemoteJobs({ url, token, onWarning }) : undefined;
    this.jobs = this.remote ?? new EmbeddedJobs({ jobs, maxRunningJobs, maxQueuedJobs, schedulesFile }, context);
  }

  get context(): Context {
    return (this.#context ??= new Context(this.#contextOptions));
  }

  /** By now the providers that jobs use are ready. */
  async onApplicationBootstrap(): Promise<void> {
    if (this.jobs instanceof EmbeddedJobs) await this.jobs.start();
  }

  /** Nest's last hook, which comes after the HTTP server has answered the requests in hand. */
  async onApplicationShutdown(): Promise<void> {
    this.closed = true;
    await Promise.all([this.#context?.close(), this.jobs.close()]);
  }
}
