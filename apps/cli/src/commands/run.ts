import type { Command } from 'commander';
import { runProgram } from '../run/program.js';
import { declareSettings, variableOf } from '../settings/setting.js';
import { clientSettings } from '../settings/shared.js';
import { declareUi, servesUi, uiSettings } from '../ui/flags.js';

export function addRun(program: Command): void {
  const command = program
    .command('run')
    .description('run a JavaScript or TypeScript program, embedded or on a cluster')
    .argument('<file>', 'the program')
    .argument('[args...]', "the program's own arguments, flags included")
    .passThroughOptions();
  declareUi(command);
  const read = declareSettings(command, { ...clientSettings, ...uiSettings });
  command.action(async (file: string, args: string[]) => {
    const { uiPort: port, ...client } = read();
    // The program makes its own contexts, and they read the variables.
    for (const [name, value] of Object.entries(client)) if (value !== undefined) process.env[variableOf(name)] = value;
    if (!servesUi(command, client.url)) return runProgram(file, args);
    const { watch } = await import('../ui/watch.js');
    await watch(['run', '--', file, ...args], { port, linger: true });
  });
}
