/** More than a pool opens by default, and fewer than a database allows. */
const GROWING_TASKS = 12;

const openSockets = (): number => process.getActiveResourcesInfo().filter((kind) => kind === 'TCPSocketWrap').length;

/** Notices when one context's tasks each leave a connection open, as copies of a pool do. */
export class ConnectionWatch {
  #before = 0;
  #leftOpen = 0;

  beforeTask(): void {
    this.#before = openSockets();
  }

  /** A warning, once they have piled up. */
  afterTask(): string | undefined {
    const open = openSockets();
    // An idle connection that closed between two tasks is not among those that are left.
    this.#leftOpen = Math.min(open, Math.max(0, this.#leftOpen + Math.min(open - this.#before, 1)));
    if (this.#leftOpen < GROWING_TASKS) return undefined;
    return (
      'Tasks are leaving connections open, and they are piling up. Each task gets its own copy of a pool or a client that ' +
      'its function captures or creates. Make one for each thread instead, with perThread(create, dispose).'
    );
  }
}
