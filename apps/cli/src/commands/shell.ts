import { homedir } from 'node:os';
import { join } from 'node:path';
import type { Command } from 'commander';
import * as formats from '../settings/formats.js';
import { declareSettings } from '../settings/setting.js';
import { clientSettings } from '../settings/shared.js';
import { declareUi, servesUi, uiSettings } from '../ui/flags.js';

export function addShell(program: Command): void {
  const command = program.command('shell').description('open a REPL with a context ready as sc and ctx');
  declareUi(command);
  const read = declareSettings(command, {
    ...clientSettings,
    ...uiSettings,
    historyFile: { description: 'where typed lines are kept; default ~/.millrace_history', format: formats.file },
  });
  command.action(async () => {
    const { historyFile = join(homedir(), '.millrace_history'), uiPort: port, ...client } = read();
    if (servesUi(command, client.url)) {
      const { watch } = await import('../ui/watch.js');
      return watch(['shell', `--history-file=${historyFile}`], { port, linger: false });
    }
    const { runShell } = await import('../shell/shell.js');
    await runShell(client, historyFile);
  });
}
