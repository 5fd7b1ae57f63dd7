import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { constants } from 'node:os';
import { createInterface } from 'node:readline';
import type { Readable, Writable } from 'node:stream';
import { fileURLToPath } from 'node:url';
import { serveEmbedded } from '#api/embedded';
import type { Log, Sighting } from '#plan';
import { CANCEL_FD, SIGHTINGS_FD } from './pipes.js';

const RELAY = fileURLToPath(new URL('relay.js', import.meta.url));
const STOP_SIGNALS = ['SIGINT', 'SIGTERM'] as const;

const log: Log = { info() {}, warn() {}, error: (fields, message) => console.error(message, fields) };

export interface WatchOptions {
  port?: number;
  /** Whether the dashboard stays up once the command has ended. */
  linger: boolean;
}

/**
 * Serves the dashboard here, and runs `millrace ARGS` in a child process, so that the page still answers while the
 * program is busy, and after it has crashed. Ends the process with the child's exit code.
 */
export async function watch(args: string[], { port, linger }: WatchOptions): Promise<never> {
  const cancel = (job: string): void => void cancellations.write(`${job}\n`);
  const { url, history } = await serveEmbedded({ port, cancel, log });
  console.error(`Dashboard: ${url}`);
  const child = spawn(process.execPath, [...process.execArgv, RELAY, ...args], {
    stdio: ['inherit', 'inherit', 'inherit', 'pipe', 'pipe'],
  });
  // A program that has ended has nothing left to cancel.
  const cancellations = (child.stdio[CANCEL_FD] as Writable).on('error', () => {});
  const sightings = createInterface({ input: child.stdio[SIGHTINGS_FD] as Readable }).on('line', (line) => {
    const sighting = parse(line);
    if (sighting) history.see(sighting);
  });
  const stop = stopSignal(child);
  const [[code, signal]] = await Promise.all([once(child, 'exit'), once(sightings, 'close')]);
  history.end(Date.now());
  if (linger && !stop.aborted && history.jobs.size > 0) {
    console.error(`The program has ended. Its dashboard stays at ${url} until you press Ctrl-C.`);
    await once(stop, 'abort');
  }
  process.exit(code ?? 128 + constants.signals[signal as NodeJS.Signals]);
}

/** A program that is killed as it writes leaves half a line. */
function parse(line: string): Sighting | undefined {
  try {
    return JSON.parse(line) as Sighting;
  } catch {
    return undefined;
  }
}

function stopSignal(child: ChildProcess): AbortSignal {
  const stopping = new AbortController();
  for (const signal of STOP_SIGNALS) {
    process.on(signal, () => {
      stopping.abort();
      // A terminal sends Ctrl-C to the child too.
      if (signal !== 'SIGINT' || !process.stdin.isTTY) child.kill(signal);
    });
  }
  return stopping.signal;
}
