#!/usr/bin/env node
/** The `millrace` command. Each subcommand loads what it needs only once it runs, so `run` never loads Nest. */
import { createRequire } from 'node:module';
import { Command } from 'commander';
import { MillraceError } from '#plan';
import { addExecutor } from './commands/executor.js';
import { addJobs } from './commands/jobs.js';
import { addMigrate } from './commands/migrate.js';
import { addRun } from './commands/run.js';
import { addScheduler } from './commands/scheduler.js';
import { addShell } from './commands/shell.js';

const { version } = createRequire(import.meta.url)('millrace/package.json') as { version: string };

const program = new Command('millrace')
  .description("Spark's RDD model for TypeScript: embedded, or on a Kafka and Postgres cluster.")
  .version(version)
  .enablePositionalOptions()
  // A mistyped flag is quoted back, and its value may be a secret.
  .configureOutput({ outputError: (text, write) => write(text.replace(/('--[^=']*)=.*'/s, "$1'")) });

for (const add of [addRun, addShell, addJobs, addScheduler, addExecutor, addMigrate]) add(program);

program.parseAsync().catch((error: unknown) => {
  if (!(error instanceof MillraceError)) throw error;
  console.error(error.message);
  process.exitCode = 1;
});
