import { constants } from 'node:os';
import { type Log, messageOf, MillraceError } from '#plan';
import type { LogSettings } from './log.js';

/** Under npm, one Ctrl-C arrives twice: from the terminal, and passed on by npm. */
const ECHO_MS = 1000;

/**
 * Makes `work` the life of the process, with a log on standard output. SIGINT or SIGTERM asks it to stop, and a second
 * one ends the process at once.
 */
export async function runService(
  name: string,
  logSettings: LogSettings,
  work: (log: Log, signal: AbortSignal) => Promise<void>,
): Promise<never> {
  const log = await (await import('./log.js')).openLog(name, logSettings);
  const stopping = new AbortController();
  let askedAt = Infinity;

  function fail(error: unknown): never {
    log.fatal(error instanceof MillraceError ? { code: error.code } : { err: error }, messageOf(error));
    process.exit(1);
  }

  function stop(signal: NodeJS.Signals): void {
    if (performance.now() - askedAt > ECHO_MS) process.exit(128 + constants.signals[signal]);
    if (stopping.signal.aborted) return;
    askedAt = performance.now();
    log.info({ signal }, 'Stopping.');
    stopping.abort();
  }

  process.on('SIGINT', stop).on('SIGTERM', stop).on('uncaughtException', fail);
  await work(log, stopping.signal).catch(fail);
  // A connection to a server that has gone silent must not keep the process.
  process.exit(0);
}
