import type { Command } from 'commander';
import { JOB_STATUSES } from '#plan';
import type { Client, Flags } from '../jobs/perform.js';
import { EXIT_CODES_HELP } from '../jobs/exit-codes.js';
import { declareSettings } from '../settings/setting.js';
import { clientSettings } from '../settings/shared.js';

type Action = keyof typeof import('../jobs/actions.js');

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
    .description("deploy, submit, schedule and inspect a cluster's jobs")
    .addHelpText('afterAll', EXIT_CODES_HELP);

  function add(usage: string, description: string): Command {
    const command = jobs.command(usage).description(description).option('--json', 'print JSON, for scripts');
    const read: () => Client = declareSettings(command, settings);
    return command.action(async () => {
      const [actions, { perform }] = await Promise.all([import('../jobs/actions.js'), import('../jobs/perform.js')]);
      await perform(actions[command.name() as Action], read(), command.args, command.opts<Flags>());
    });
  }

  add('list', 'list jobs, the newest first')
    .option('--status <list>', `only these, with commas between: ${JOB_STATUSES.join(', ')}`)
    .option('--job <name>', 'only jobs of this name')
    .option('--parent <id>', 'the actions of this registered job')
    .option('--limit <n>', 'the most to list, up to 1000', '20')
    .option('--after <cursor>', 'where the last page ended');
  add('show <id>', 'show a job, its attempts and its stages').option(...WAIT);
  add('submit <job> [params]', 'request a registered job; params is JSON, @FILE, or - for standard input')
    .option('--id <id>', 'makes the command safe to repeat')
    .option(...WAIT);
  add('result <id>', "wait for a job, and print its result's JSON");
  add('cancel <id>', 'cancel a job');
  add('retry <id>', 'queue a failed or cancelled job again')
    .option('--latest', 'on the current version of the jobs file, and not on its own')
    .option(...WAIT);

  add('schedules', 'list the schedules, with their next and last runs');
  add('pause <job>', "give no runs to a schedule's ticks");
  add('resume <job>', 'go on from the next tick');
  add('run <job>', 'queue a run as if a tick had come now')
    .option('--id <id>', 'makes the command safe to repeat')
    .option(...WAIT);
  add('backfill <job>', 'queue runs for the ticks of a range that have not succeeded')
    .requiredOption('--from <time>', "a date in the schedule's time zone, or a time with its offset")
    .requiredOption('--to <time>', 'the same; it is part of the range')
    .option('--again', 'also for the ticks whose runs have succeeded')
    .option(...WAIT);

  add('deploy <file>', 'send a jobs file with its imports and packages, and make it current').option(
    '--include <paths...>',
    'other files and folders that it reads',
  );
  add('versions', 'list the versions of the jobs file, the current one first');
  add('rollback [version]', 'make the version before, or this one, current');
}
