import { createInterface } from 'node:readline';
import { type ReplOptions, start } from 'node:repl';
import { PassThrough, type Readable } from 'node:stream';
import { defineCommands } from './commands.js';

/**
 * Runs a script through a REPL. Given a pipe directly, Node's REPL starts each line without waiting for the `await` in
 * the one before, so here a line is held back until the REPL prompts for it.
 */
export async function evaluateInOrder(script: Readable, options: ReplOptions): Promise<void> {
  const input = new PassThrough();
  const repl = start({ ...options, input, output: process.stdout, prompt: '', terminal: false, ignoreUndefined: true });
  defineCommands(repl);
  let ready = (): void => {};
  let open = true;
  repl.displayPrompt = () => ready();
  repl.on('exit', () => {
    open = false;
    ready();
  });
  for await (const line of createInterface({ input: script, crlfDelay: Infinity })) {
    await new Promise<void>((resolve) => {
      ready = resolve;
      input.write(`${line}\n`);
    });
    if (!open) return;
  }
  repl.close();
}
