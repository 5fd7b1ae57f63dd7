import { messageOf } from '#plan';
import type { Connection } from './connection.js';

export type MillraceHealth = {
  status: 'up' | 'down';
  mode: 'embedded' | 'cluster';
  executors?: number;
  message?: string;
};

/** For Terminus: `health.check([() => millrace.isHealthy()])`. */
export class MillraceHealthIndicator {
  readonly #connection: Connection;

  constructor(connection: Connection) {
    this.#connection = connection;
  }

  /** Up if a job could run now. On a cluster that takes a leading scheduler, the right token and an executor. */
  async isHealthy<Key extends string = 'millrace'>(key = 'millrace' as Key): Promise<Record<Key, MillraceHealth>> {
    return { [key]: await this.#check() } as Record<Key, MillraceHealth>;
  }

  async #check(): Promise<MillraceHealth> {
    const { remote, closed } = this.#connection;
    const mode = remote ? 'cluster' : 'embedded';
    if (closed) return { status: 'down', mode, message: 'The application is shutting down.' };
    if (!remote) return { status: 'up', mode };
    try {
      const executors = await remote.readyExecutors();
      if (executors > 0) return { status: 'up', mode, executors };
      return { status: 'down', mode, executors, message: 'The cluster has no executor.' };
    } catch (error) {
      return { status: 'down', mode, message: messageOf(error) };
    }
  }
}
