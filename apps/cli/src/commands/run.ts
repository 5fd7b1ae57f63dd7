import type { Command } from 'commander';
import { runProgram } from '../run/program.js';
import { declareSettings, variableOf } from '../settings/setting.js';
import { clientSettings } from '../settings/shared.js';

export function addRun(program: Command): void {
  const command = program
    .command('run')
    .description('run a JavaScript or TypeScript program, embedded or on a cluster')
    .argument('<file>', 'the program')
    .argument('[args...]', "the program's own arguments, flags included")
    .passThroughOptions();
  const read = declareSettings(command, clientSettings);
  command.action((file: string, args: string[]) => {
    // The program makes its own contexts, and they read the variables.
    for (const [name, value] of Object.entries(read())) if (value !== undefined) process.env[variableOf(name)] = value;
    return runProgram(file, args);
  });
}
