import { spawn } from 'node:child_process';
import { createInterface } from 'node:readline';
import { rowsOf } from '#codec';
import { rowText } from '#io/task';
import { messageOf, MillraceError } from '#plan';
import { TaskWakeup } from '../pipeline/task-wakeup.js';
import { BATCH_ROWS, type Batches, Wait } from '../pipeline/flow.js';
import type { KernelScope } from './kernel.js';

/** How much of the command's error output a failure shows. */
const SHOWN_CHARACTERS = 1000;

interface PipeArgs {
  argv: string[];
  env: Record<string, string>;
  cwd?: string;
  checkCode: boolean;
}

/** Feeds a command one line for each row, and gives its lines. Neither side runs far ahead of the other. */
export function* pipe({ argv, env, cwd, checkCode }: PipeArgs, { input, task }: KernelScope): Batches {
  const child = spawn(argv[0], argv.slice(1), {
    env: { ...process.env, ...env },
    cwd,
    signal: task.signal,
    killSignal: 'SIGKILL',
  });
  const bell = new TaskWakeup();
  const lines: string[] = [];
  let complaint = '';
  let startError: unknown;
  let exit: number | string | undefined;

  const reader = createInterface({ input: child.stdout, crlfDelay: Infinity });
  reader.on('line', (line) => {
    if (lines.push(line) === BATCH_ROWS) reader.pause();
    bell.ring();
  });
  child.stderr.setEncoding('utf8').on('data', (text: string) => {
    process.stderr.write(text);
    complaint = (complaint + text).slice(-SHOWN_CHARACTERS);
  });
  // A command may stop reading early, as `head` does. Its exit code tells whether that was a failure.
  child.stdin.on('error', bell.ring).on('drain', bell.ring).on('close', bell.ring);
  child.on('error', (error) => (startError = error));
  child.on('close', (code, signal) => {
    exit = code ?? signal!;
    bell.ring();
  });

  function* deliverUntil(enough: () => boolean): Batches {
    while (lines.length > 0 || !enough()) {
      if (lines.length === 0) yield* bell.wait();
      else {
        yield lines.splice(0);
        if (exit === undefined && child.stdout.readable) reader.resume();
      }
    }
  }

  try {
    for (const batch of input.batches()) {
      if (!child.stdin.writable) break;
      if (batch instanceof Wait) yield batch;
      else {
        child.stdin.write(rowsOf(batch).reduce<string>((text, row) => `${text}${rowText(row)}\n`, ''));
        yield* deliverUntil(() => !child.stdin.writableNeedDrain || !child.stdin.writable);
      }
    }
    child.stdin.end();
    yield* deliverUntil(() => exit !== undefined);
  } finally {
    if (child.pid !== undefined) child.kill('SIGKILL');
    for (const stream of child.stdio) stream?.destroy();
  }

  const command = JSON.stringify(argv.join(' '));
  if (startError) {
    const remedy = 'Check that the program is installed, and that cwd exists, wherever tasks run.';
    throw new MillraceError('MILLRACE_PIPE_FAILED', `Could not start ${command}: ${messageOf(startError)}. ${remedy}`);
  }
  if (exit === 0 || !checkCode) return;
  throw new MillraceError(
    'MILLRACE_PIPE_FAILED',
    `The command ${command} ${typeof exit === 'number' ? 'exited with code' : 'was ended by'} ${exit}. ` +
      `If that is expected, pass { checkCode: false }.${complaint && ` It wrote: ${complaint.trim()}`}`,
  );
}
