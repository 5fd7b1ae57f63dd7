import { once } from 'node:events';
import { join } from 'node:path';
import { type REPLServer, start } from 'node:repl';
import { promisify } from 'node:util';
import * as millrace from '#millrace';
import { lendMillrace } from '../run/lend-millrace.js';
import { defineCommands } from './commands.js';
import { evaluateInOrder } from './piped.js';

/** With a context of its own, the REPL's arrays and errors would not be instances of the classes that ours are. */
const OPTIONS = { useGlobal: true, breakEvalOnSigint: true };

/** Node's REPL, with a context as `sc` and `ctx` and the package's exports as globals. Ends the process. */
export async function runShell(client: { url?: string; token?: string }, historyFile: string): Promise<never> {
  const ctx = new millrace.Context({ ...client, name: 'shell' });
  Object.assign(globalThis, millrace, { ctx, sc: ctx });
  lendMillrace(join(process.cwd(), 'shell'));
  if (process.stdin.isTTY) {
    const place = client.url ? `on the cluster at ${client.url}` : 'embedded';
    console.log(
      `Millrace, ${place}. The context is sc, or ctx. Try: await sc.range(0, 100).sum(), or .show sc.range(0, 100)`,
    );
    const repl = start({ ...OPTIONS, prompt: 'millrace> ' });
    defineCommands(repl);
    // The REPL only stops waiting, and the job would keep its slots.
    repl.on('SIGINT', () => ctx.cancelAllJobs());
    await converse(repl, historyFile);
  } else {
    await evaluateInOrder(process.stdin, OPTIONS);
  }
  await ctx.close();
  await new Promise((flushed) => process.stdout.write('', flushed));
  process.exit();
}

async function converse(repl: REPLServer, historyFile: string): Promise<void> {
  await Promise.all([once(repl, 'exit'), promisify(repl.setupHistory.bind(repl))(historyFile)]);
  // Node writes the history shortly after each line, and says so only if a write is under way.
  if ((repl as { _flushing?: boolean })._flushing) await once(repl, 'flushHistory');
}
