import type { Command } from 'commander';
import { JOB_STATUSES } from '#plan';
import type { Client, Flags } from '../jobs/actions.js';
import { EXIT_CODES_HELP } from '../jobs/exit-codes.js';
import { declareSettings } from '../settings/setting.js';
import { clientSettings } from '../settings/shared.js';

type Action = Exclude<keyof typeof import('../jobs/actions.js'), 'perform'>;

const settings = {
  ...clientSettings,
  url: {
    ...clientSettings.url,
    description: "a scheduler's URL, or several with commas between",
    default: 'http://127.0.0.1:7070',
  },
};

const WAIT = ['--wait', 'wait for the job to end, and exit with a code that says how'] as const;

export function addJobs(program: Command): void {
  const jobs = program
    .command('jobs')
    .description("submit, inspect and cancel a cluster's jobs")
    .addHelpText('afterAll', EXIT_CODES_HELP);

  function add(usage: string, description: string): Command {
    const command = jobs.command(usage).description(description).option('--json', 'print JSON, for scripts');
    const read: () => Client = declareSettings(command, settings);
    return command.action(async () => {
      const actions = await import('../jobs/actions.js');
      await actions.perform(actions[command.name() as Action], read(), command.args, command.opts<Flags>());
    });
  }

  add('list', 'list jobs, the newest first')
    .option('--status <list>', `only these, with commas between: ${JOB_STATUSES.join(', ')}`)
    .option('--job <name>', 'only jobs of this name')
    .option('--parent <id>', 'the actions of this registered job')
    .option('--limit <n>', 'the most to list, up to 1000', '20')
    .option('--after <cursor>', 'where the last page ended');
  add('show <id>', 'show a job and its stages').option(...WAIT);
  add('submit <job> [params]', 'request a registered job; params is JSON, @FILE, or - for standard input')
    .option('--id <id>', 'makes the command safe to repeat')
    .option(...WAIT);
  add('result <id>', "wait for a job, and print its result's JSON");
  add('cancel <id>', 'cancel a job');
  add('retry <id>', 'queue a failed or cancelled job again').option(...WAIT);
}
